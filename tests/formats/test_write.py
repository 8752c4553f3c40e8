import gzip
import os
from math import inf

import highspy
import numpy as np
import pytest

import flowbackend as fb
from flowbackend.model.output import write_whole
from support.files import SAMPLES, contents
from support.models import random_network
from support.reference import highs_answer

# test_other_solvers.py has the warnings about other programs.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(GLPK|most solvers)")

AWKWARD_NAMES = [
    *["", "", "twice", "twice", "obj", "a b", " a", "a\nb", "a:b", "a->b#2", "x[1,2]", "100%"],
    *["%41", "a%%3", "r%upper", "1st", ".5", "e1", "inf", "INFLOW", "free", "End", "st", "RHS"],
    *["$a", "*a", "*", "'MARKER'", "a\\b", "Zürich", "آب", "a\u00a0b", "\u212b", "e\u0301", "ROWS"],
]


def awkward_problem(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 9, 2)

    def numbers(*shape):
        special = rng.choice([0, 0, 1, -1, 0.1, 0.3, 1e30, -1e20, 5e-324, 1e300], shape)
        scaled = rng.normal(size=shape) * 10.0 ** rng.integers(-3, 4, shape)
        return np.where(rng.random(shape) < 0.5, special, scaled)

    def limits(size):
        lower, upper = np.sort(numbers(2, size), axis=0)
        return np.where(rng.random(size) < 0.3, -inf, lower), np.where(
            rng.random(size) < 0.3, inf, upper
        )

    def names(size):
        return rng.choice(AWKWARD_NAMES, size).tolist() if rng.random() < 0.8 else None

    return fb.Problem(
        numbers(columns),
        numbers(rows, columns) * (rng.random((rows, columns)) < 0.4),
        *limits(rows),
        *limits(columns),
        maximize=bool(seed % 2),
        offset=numbers(1)[0],
        integer=rng.random(columns) < 0.3,
        row_names=names(rows),
        column_names=names(columns),
    )


def read_with_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


@pytest.mark.parametrize("name", ["model.mps", "model.lp", "MODEL.MPS.GZ"])
def test_writing_and_reading_changes_no_bit_and_no_name(tmp_path, name):
    for seed in range(80):
        problem = awkward_problem(seed)
        fb.write(problem, tmp_path / name)
        assert contents(fb.read(tmp_path / name)) == contents(problem), seed


def test_no_name_in_an_lp_file_looks_like_an_exponent(tmp_path):
    names = ["e", "E9cats", "eels", "east"]
    fb.write(fb.Problem(2, [[1] * 4], column_names=names), tmp_path / "a.lp")
    assert "+ 2 %65 + 2 %459cats + 2 %65els + 2 east" in (tmp_path / "a.lp").read_text()


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_crossed_bounds_survive(tmp_path, name):
    problem = fb.Problem([1, 1], [[1, 1]], lower=[0, 3], upper=[-1, 2])
    fb.write(problem, tmp_path / name)
    assert contents(fb.read(tmp_path / name)) == contents(problem)


def test_a_crossed_row_needs_the_lp_format(tmp_path):
    problem = fb.Problem([1], [[1]], 2, 1)
    with pytest.raises(fb.FormatError, match=r"row r0 runs from 2\.0 to 1\.0.*write an LP file"):
        fb.write(problem, tmp_path / "model.mps")
    fb.write(problem, tmp_path / "model.lp")
    assert contents(fb.read(tmp_path / "model.lp")) == contents(problem)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_another_solver_finds_our_optimum_in_our_file(tmp_path, name):
    optima = 0
    for seed in range(30):
        problem = random_network(seed, gains=True, side_rows=2)
        rows, columns = problem.matrix.shape
        names = np.random.default_rng(seed).choice(AWKWARD_NAMES, rows + columns).tolist()
        fb.write(
            problem.replace(row_names=names[:rows], column_names=names[rows:]), tmp_path / name
        )
        highs = read_with_highs(tmp_path / name)
        highs.run()
        status, objective = highs_answer(problem)
        assert highs.getNumCol() == columns + bool(problem.offset)
        assert (highs.getModelStatus().name == "kOptimal") == (status == "optimal")
        if status == "optimal":
            optima += 1
            assert highs.getObjectiveValue() == pytest.approx(objective, abs=1e-6)
    assert optima > 5


def test_an_edit_outranks_the_notes_that_keep_a_range_exact(tmp_path):
    problem = fb.Problem([1], [[1]], -0.7, 1.8 - 2**-52)
    for name, old, new in ("a.mps", "-0.7", "-0.5"), ("a.lp", "%upper: + x0", "%upper: + 2 x0"):
        fb.write(problem, path := tmp_path / name)
        assert contents(fb.read(path)) == contents(problem)
        path.write_text(path.read_text().replace(old, new))
    assert "* exactly" in (tmp_path / "a.mps").read_text()
    assert fb.read(tmp_path / "a.mps").row_upper[0] == pytest.approx(2)
    assert fb.read(tmp_path / "a.lp").matrix.toarray().tolist() == [[1], [2]]


def test_fixed_mps_keeps_to_its_columns_and_says_what_that_cost(tmp_path):
    problem = fb.read(SAMPLES / "mix.mps")
    fb.write(problem, path := tmp_path / "fixed.mps", format="fixed-mps")
    assert contents(fb.read(path)) == contents(problem)

    problem = problem.replace(
        cost=-np.pi * 10.0 ** np.arange(-100, 50, 25), row_names=["far too long"] * 5
    )
    with pytest.warns(fb.FlowbackendWarning) as caught:
        fb.write(problem, path, format="fixed-mps")
    assert "r0, r1" in str(caught[0].message) and "6 in all" in str(caught[1].message)
    for line in path.read_text().splitlines():
        if line.startswith(" ") and "MARKER" not in line:
            assert not (line[3:4] + line[12:14] + line[22:24] + line[36:]).strip()
    assert fb.read(path).cost == pytest.approx(problem.cost, rel=1e-4, abs=0)


def test_a_path_in_place_of_a_problem_is_sent_to_read():
    with pytest.raises(fb.ModelError, match=r"flowbackend\.read\(path\) gives one"):
        fb.solve(SAMPLES / "mix.mps")


def test_what_cannot_be_written_is_refused(tmp_path):
    problem = fb.read(SAMPLES / "mix.mps")
    with pytest.raises(fb.FormatError, match=r"'\.csv', expected \.mps or \.lp"):
        fb.write(problem, tmp_path / "model.csv")
    with pytest.raises(fb.FormatError, match=r"model\.lp: cannot be written: No such file"):
        fb.write(problem, tmp_path / "missing" / "model.lp")
    with pytest.raises(fb.ModelError, match="a Problem and then a path"):
        fb.write("model.lp", problem)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file(tmp_path, failure):
    def chunks():
        yield "new"
        raise failure

    (path := tmp_path / "result.txt").write_text("old")
    with pytest.raises((KeyboardInterrupt, fb.FormatError)):
        write_whole(path, chunks())
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_a_write_follows_a_link_and_keeps_the_permissions(tmp_path):
    (target := tmp_path / "private").touch(0o600)
    (link := tmp_path / "link.gz").symlink_to(target)
    write_whole(link, ["é", b"b"])
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert gzip.decompress(target.read_bytes()) == "éb".encode()
