"""What a sweep's worker processes must be able to import."""

import os
from pathlib import Path

FATAL = 13


class Stranger:
    """A `collect` from a module that the worker lacks."""

    def __call__(self, solution):
        return None

    def __reduce__(self):
        return __import__, ("not_on_this_worker",)


def where(solution):
    return {"process": os.getpid(), "model": id(solution.problem.matrix)}


def die_once(marker, solution):
    """Ends its own worker at the fatal offset, unless the marker shows that one has died."""
    if solution.problem.offset == FATAL and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)


def die_always(solution):
    if solution.problem.offset == FATAL:
        os._exit(1)
