"""The `.nl` reader, on files that Pyomo wrote and on damaged ones."""

import gzip

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, complements

import flowbackend as fb
from support.files import contents, sample
from support.models import random_lp
from support.nl import packed, pyomo_model, write_nl

# Maximise 3 x + 2 y + 7 over 1 <= x + y + 5 <= 9 and x - y = 1, with x free and y whole in [0, 4].
SMALL = sample("small.nl")


def read_bytes(folder, data):
    (path := folder / "model.nl").write_bytes(data)
    return fb.read(path)


@pytest.mark.parametrize(
    "data",
    [
        SMALL.encode(),
        SMALL.replace("\n", "\r\n").encode(),
        (SMALL.replace("\nr\n", "\n\nr\t# rows\n\n") + "\n").encode(),
        gzip.compress(SMALL.encode()),
        SMALL.encode("utf-16"),
        b"G" + SMALL.encode()[1:],
        packed(SMALL),
        b"z" + packed(SMALL)[1:],
        gzip.compress(packed(SMALL)),
        packed(SMALL, ">"),
        packed(SMALL).replace(b"n" + np.float64(5).tobytes(), b"s\x05\0"),
        packed(SMALL).replace(b"n" + np.float64(7).tobytes(), b"l\x07\0\0\0"),
    ],
    ids=lambda data: f"{len(data)} bytes",
)
def test_every_encoding_gives_the_same_problem(tmp_path, data):
    problem = read_bytes(tmp_path, data)
    assert problem.matrix.toarray().tolist() == [[1, 1], [1, -1]]
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-4, 1], [4, 1])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-np.inf, 0], [np.inf, 4])
    assert (problem.cost.tolist(), problem.offset, problem.maximize) == ([3, 2], 7, True)
    assert problem.integer.tolist() == [False, True]
    assert problem.row_names is None and problem.column_names is None


@pytest.mark.parametrize("size", range(110, 125))
def test_a_chunk_may_end_anywhere_after_the_header(tmp_path, monkeypatch, size):
    expected = contents(read_bytes(tmp_path, SMALL.encode()))
    monkeypatch.setattr("flowbackend.model.input._CHUNK", size)
    for data in SMALL.encode(), packed(SMALL):
        assert contents(read_bytes(tmp_path, data)) == expected
    with pytest.raises(fb.FormatError, match="line 37: expected a number"):
        read_bytes(tmp_path, SMALL.removesuffix("2\n").encode() + b"two\n")


@pytest.mark.parametrize("seed", range(15))
def test_a_problem_survives_the_trip_through_pyomo(tmp_path, seed):
    given = random_lp(seed)
    given = given.replace(cost=given.cost + 10, integer=np.arange(len(given.cost)) % 3 == 0)
    path = write_nl(pyomo_model(given), tmp_path / "model.nl")
    for found in fb.read(path), read_bytes(tmp_path, packed(path.read_text())):
        rows = [int(name[4:-1]) for name in found.row_names]
        columns = [int(name[2:-1]) for name in found.column_names]
        assert sorted(columns) == list(range(len(given.cost)))
        assert (found.matrix.toarray() == given.matrix.toarray()[rows][:, columns]).all()
        for name in "cost", "lower", "upper", "integer":
            assert (getattr(found, name) == getattr(given, name)[columns]).all()
        assert (found.row_lower == given.row_lower[rows]).all()
        assert (found.row_upper == given.row_upper[rows]).all()
        assert (found.maximize, found.offset) == (given.maximize, given.offset)


def two_variables():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 4))
    model.total = pyo.Constraint(expr=model.x[1] + model.x[2] >= 1)
    model.cost = pyo.Objective(expr=model.x[1])
    return model


def test_a_model_may_lack_rows_or_an_objective(tmp_path):
    model = two_variables()
    model.cost.deactivate()
    assert fb.read(write_nl(model, tmp_path / "a.nl")).cost.tolist() == [0, 0]
    model = two_variables()
    model.total.deactivate()
    assert fb.read(write_nl(model, tmp_path / "b.nl")).matrix.shape == (0, 1)


def _product(model):
    model.area = pyo.Constraint(expr=model.x[1] * model.x[2] <= 3)


def _square(model):
    model.cost.expr = model.x[1] ** 2


def _second_objective(model):
    model.profit = pyo.Objective(expr=model.x[2])


def _sos(model):
    model.choice = pyo.SOSConstraint(var=model.x, sos=1)


def _complementarity(model):
    model.pair = Complementarity(expr=complements(model.x[1] >= 0, model.x[2] >= 1))
    pyo.TransformationFactory("mpec.nl").apply_to(model)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_product, "constraint area is nonlinear"),
        (_square, "objective cost is nonlinear"),
        (_second_objective, "objective cost and objective profit are both active"),
        (_sos, "SOS constraint"),
        (_complementarity, "constraint pair.c is a complementarity condition"),
    ],
)
def test_what_is_not_linear_is_refused_by_name(tmp_path, change, message, binary):
    change(model := two_variables())
    path = write_nl(model, tmp_path / "model.nl")
    with pytest.raises(fb.ModelError, match=message):
        read_bytes(tmp_path, packed(path.read_text())) if binary else fb.read(path)


def test_an_expression_is_refused_even_if_the_header_hides_it(tmp_path):
    text = SMALL.replace("C1\nn0", "C1\no2\nv0\nv1")
    for data in text.encode(), packed(text):
        with pytest.raises(
            fb.ModelError, match=r"constraint 1 is nonlinear.*symbolic_solver_labels"
        ):
            read_bytes(tmp_path, data)


def test_names_left_by_another_model_are_ignored_with_a_warning(tmp_path):
    (tmp_path / "model.col").write_text("only\n")
    with pytest.warns(fb.FlowbackendWarning, match=r"model\.col is ignored"):
        assert read_bytes(tmp_path, SMALL.encode()).column_names is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("g3", "h3", "line 1: the 64-bit binary form is not read"),
        ("g3", "NAME", "line 1: a .nl file starts with g or b"),
        (" 2 2 1 1 1", " 2 two", "line 2: expected 3 counts"),
        (" 2 2 1 1 1", " 2 999999999999 1", "line 21: expected 999999999999 entries, found 2"),
        ("1 -1", "1 minus", "line 34: expected a number, found 'minus'"),
        ("1 -1", "1", "line 34: expected 2 numbers, found 1"),
        ("1 -1", "2 -1", "line 34: expected a variable's number below 2, found 2"),
        ("1 -1", "1 nan", "matrix holds nan in row r1, column x1"),
        ("J1 2", "J7 2", "line 32: expected a number below 2, found 7"),
        ("\n4 1\n", "\n6 1\n", "line 23: expected a kind of bound below 6, found 6"),
        ("k1", "Z1", "line 27: unknown segment 'Z'"),
        ("n7\n", "", "line 17: expected an expression after O"),
        ("O0 1\nn7\n", "", "expected one O segment, found 0"),
    ],
)
def test_an_error_gives_the_file_and_the_place(tmp_path, old, new, message):
    with pytest.raises(fb.FlowbackendError, match=rf"model\.nl.*{message}"):
        read_bytes(tmp_path, SMALL.replace(old, new).encode())


@pytest.mark.parametrize("data", [SMALL.encode(), packed(SMALL)], ids=["text", "binary"])
def test_a_file_cut_anywhere_is_an_error(tmp_path, data):
    for size in range(len(data)):
        with pytest.raises(fb.FormatError):
            read_bytes(tmp_path, data[:size])
