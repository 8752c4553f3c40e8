import runpy
from pathlib import Path

import pytest

FUZZ = runpy.run_path(str(Path(__file__).with_name("readers.py")))


@pytest.mark.parametrize("target", FUZZ["TARGETS"])
def test_a_damaged_file_is_refused_or_read_whole(target):
    outcomes = {FUZZ["run_case"](target, seed) for seed in range(300)}
    assert outcomes == {True, False}
