"""The main jobs, for an installed flowbackend. Run it outside the checkout.

It needs every extra, or with `--plugins` only Pyomo and PuLP, or with `--bare` none of them.
"""

import importlib
import json
import runpy
import subprocess
import sys
import sysconfig
from contextlib import chdir, redirect_stdout
from importlib import metadata
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import flowbackend as fb

ROOT = Path(__file__).resolve().parents[2]
PLUGINS = {"flowbackend_pyomo": "pyomo", "flowbackend_pulp": "pulp"}
ARCS = {"from": ["lake", "lake", "pond"], "to": ["pond", "town", "town"], "cost": [1, 4, 1]}
TABLES = {
    "arcs": ARCS | {"upper": [6, 9, 9]},
    "nodes": {"node": ["lake", "pond", "town"], "supply": [10, 0, -10]},
}


def command(*words):
    program = Path(sysconfig.get_path("scripts")) / "flowbackend"
    return subprocess.check_output([program, *words], text=True)


def check_files():
    assert not Path(fb.__file__).resolve().is_relative_to(ROOT / "flowbackend")
    assert metadata.version("flowbackend") == fb.__version__
    files = {path.as_posix() for path in metadata.files("flowbackend")}
    typed = {f"{package}/py.typed" for package in ("flowbackend", *PLUGINS)}
    assert files >= {*typed, "flowbackend/core/_native.pyi"}
    assert not [name for name in files if name.endswith((".cpp", ".hpp"))]


def check_core():
    """Where the wheel holds a core for AVX2, it is loaded just if NumPy, too, finds AVX2."""
    from flowbackend.core import _native

    package = "numpy.core" if metadata.version("numpy").startswith("1.") else "numpy._core"
    features = importlib.import_module(f"{package}._multiarray_umath").__cpu_features__
    is_there = any("avx2" in path.parts for path in metadata.files("flowbackend"))
    assert (Path(_native.__file__).parent.name == "avx2") == (is_there and features["AVX2"])


def check_solving():
    fb.write(fb.from_tables(**TABLES), "water.mps")
    assert fb.solve(fb.read("water.mps")).objective == 28
    assert json.loads(command("solve", "water.mps", "--json"))["objective"] == 28
    assert not set(PLUGINS.values()) & set(sys.modules)


def check_advice():
    adapters = {f"flowbackend.adapters.{name}": name for name in ("networkx", "pandas")}
    for module, package in (PLUGINS | adapters).items():
        try:
            importlib.import_module(module)
        except ImportError as error:
            assert "pip install" in str(error) and package in str(error), error
        else:
            raise AssertionError(f"{package} is installed, so this is no bare environment")


def printed_by(example):
    with redirect_stdout(StringIO()) as printed:
        runpy.run_path(str(ROOT / "examples" / f"{example}.py"))["main"]()
    return printed.getvalue()


def check_examples():
    import pulp

    import flowbackend_pulp

    assert "Optimal" in printed_by("reservoirs_pyomo")
    if hasattr(pulp.LpProblem, "add_variable"):
        assert "The plan costs" in printed_by("production_pulp")
        return
    # The example makes its variables as PuLP 4 must, which the oldest PuLP cannot.
    lp, river, well = pulp.LpProblem(), pulp.LpVariable("river", 0, 6), pulp.LpVariable("well", 0)
    lp += river + 4 * well
    lp += river + well == 8, "town"
    lp.solve(flowbackend_pulp.FLOWBACKEND(msg=False))
    assert (pulp.value(lp.objective), lp.constraints["town"].pi) == (14, 4)


def check_extras():
    import pandas as pd
    from distributed import Client

    with pd.ExcelWriter("water.xlsx") as workbook:
        for name, table in TABLES.items():
            pd.DataFrame(table).to_excel(workbook, sheet_name=name, index=False)
    problem = fb.read("water.xlsx")
    assert "Bottlenecks" in fb.html_report(fb.solve(problem)).html
    place = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, **place) as client:
        table = fb.sweep(problem, [{}, {"upper": 10}], executor=client).to_pandas()
    assert table.objective.tolist() == [28, 20]


if __name__ == "__main__":
    choices = {"--bare": [check_advice], "--plugins": [check_examples]}
    further = choices[sys.argv[1]] if sys.argv[1:] else [check_examples, check_extras]
    with TemporaryDirectory() as folder, chdir(folder):
        for check in check_files, check_core, check_solving, *further:
            check()
    shown = {"numpy", "scipy", "pyomo", "pulp", "pandas", "distributed"}
    found = {each.name.lower(): each.version for each in metadata.distributions()}
    print("passed with", ", ".join(f"{name} {found[name]}" for name in sorted(shown & set(found))))
