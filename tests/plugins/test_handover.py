"""What the two plugins share."""

import gc
import io
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

import flowbackend as fb
from _flowbackend_handover.hosts import needing
from _flowbackend_handover.log import log_to, with_file
from _flowbackend_handover.reading import as_objects, collector_paused, number_distinct


@pytest.mark.parametrize("size", [0, 1, 7, 5000])
def test_distinct_objects_are_numbered_by_first_appearance(size):
    pool = [[] for _ in range(size)]
    picks = np.random.default_rng(size).integers(size or 1, size=3 * size).tolist()
    distinct, places = number_distinct(as_objects(pool[pick] for pick in picks))
    order = {pick: place for place, pick in enumerate(dict.fromkeys(picks))}
    assert places.tolist() == [order[pick] for pick in picks]
    assert list(map(id, distinct)) == [id(pool[pick]) for pick in order]


def test_the_collector_runs_again_after_an_error():
    with pytest.raises(KeyError), collector_paused():
        raise KeyError
    assert gc.isenabled()


def test_each_thread_gets_its_own_log():
    logger, together = logging.getLogger("flowbackend"), Barrier(2)

    def logged(word):
        stream = io.StringIO()
        with log_to([stream]):
            together.wait(10)
            logger.info(word)
            together.wait(10)
        return stream.getvalue()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(logged, "ab")) == ["a\n", "b\n"]
    assert logger.propagate and not logger.isEnabledFor(logging.INFO)


def test_a_host_that_is_too_old_says_what_to_install():
    advice = r'PuLP [0-9.]+ is installed, but .* pip install "pulp>=1000.1"'
    with pytest.raises(ImportError, match=advice), needing("PuLP", "1000.1"):
        pass


def test_a_missing_host_says_what_to_install():
    script = (
        "import sys\n"
        "for host in ('pyomo', 'pulp'):\n"
        "    sys.modules[host] = None\n"
        "    try: __import__('flowbackend_' + host)\n"
        "    except ImportError as error: print(error)\n"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert 'pip install "pyomo>=6.7"' in printed
    assert 'pip install "pulp>=2.7"' in printed


def test_a_pyomo_that_is_too_old_keeps_its_command_and_is_told_the_other_way():
    script = (
        "from importlib import metadata\n"
        "metadata.version = lambda package: '6.6.2'\n"
        "import _flowbackend_handover.pyomo_command\n"
        "try: import flowbackend_pyomo\n"
        "except ImportError as error: print(error)\n"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "6.6.2 is installed" in printed and "the flowbackend command" in printed


def test_a_log_file_that_cannot_be_written_is_named(tmp_path):
    path = tmp_path / "missing" / "solve.log"
    with pytest.raises(fb.FormatError) as raised, with_file([], path):
        pass
    assert str(raised.value).startswith(f"{path}: the log cannot be written: ")
    assert isinstance(raised.value, OSError)
