"""flowbackend as a Pyomo solver. Importing this registers `SolverFactory("flowbackend")`."""

from _flowbackend_handover.answers import explain, html_report, solution
from _flowbackend_handover.hosts import needing
from _flowbackend_handover.ranges import sensitivity

with needing("Pyomo", "6.11"):
    from pyomo.contrib.solver.common.factory import SolverFactory

    from flowbackend_pyomo.legacy import LegacyFlowbackend
    from flowbackend_pyomo.solver import Flowbackend
    from flowbackend_pyomo.studies import analyze, problem

__all__ = ["analyze", "explain", "html_report", "problem", "sensitivity", "solution"]

SolverFactory.register("flowbackend", doc="Finds the network in a linear program")(
    Flowbackend, LegacyFlowbackend
)
