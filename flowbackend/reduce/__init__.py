"""Presolve: a smaller program with the same answer, and the way back.

Each reduction lives beside its undo in `core/presolve`.
"""

from flowbackend.reduce.reduction import Reduction, RowRole, reduce, reduce_further

__all__ = ["Reduction", "RowRole", "reduce", "reduce_further"]
