"""Runs a function in a fresh interpreter, where it may put a cap on memory."""

import contextlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest

needs_a_cap = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs Linux's cap on memory, which a sanitizer cannot live under",
)


@contextlib.contextmanager
def memory_cap(spare_bytes):
    import resource

    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    old = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (size + spare_bytes, old[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, old)


def printed_by(function, *arguments, folder):
    """The lines that a test module's function prints."""
    call = f"runpy.run_path({inspect.getfile(function)!r})[{function.__name__!r}]"
    code = f"import runpy, sys; sys.path.append({str(Path(__file__).parents[1])!r}); {call}"
    # Freed blocks go back to the system, so that what is spare is what the cap says.
    environment = os.environ | {"MALLOC_MMAP_THRESHOLD_": "16384", "MALLOC_ARENA_MAX": "1"}
    run = subprocess.run(
        [sys.executable, "-c", f"{code}(*{arguments!r})"],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.splitlines()
