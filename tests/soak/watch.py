"""Trials in a process of their own, so that a crash or a hang is laid to its seed."""

import multiprocessing
import signal
from collections import deque
from typing import NamedTuple

from soak.trial import Result, trial

# A worker that is stuck without using the processor gets this many times its allowance.
_PATIENCE = 50


class Job(NamedTuple):
    family: str
    seed: int
    # Of processor time, beyond which it counts as a hang.
    seconds: float


def _work(connection, attempt, jobs):
    for family, seed, seconds in jobs:
        # The signal has no handler, so it ends the process even inside the core.
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            connection.send(attempt(family, seed))
        except Exception as error:
            connection.send(_failure(f"exception: {error!r}"))


def _failure(finding):
    return [Result("", "", finding)]


def watched(jobs, attempt=trial):
    """(job, results) for each job in turn."""
    waiting, context = deque(jobs), multiprocessing.get_context("spawn")
    while waiting:
        ours, theirs = context.Pipe(duplex=False)
        worker = context.Process(target=_work, args=(theirs, attempt, waiting))
        worker.start()
        theirs.close()
        try:
            while waiting:
                job = waiting.popleft()
                if not ours.poll(60 + _PATIENCE * job.seconds):
                    yield job, _failure("hang")
                    break
                yield job, ours.recv()
        except EOFError:
            worker.join()
            has_hung = worker.exitcode == -signal.SIGPROF
            yield job, _failure("hang" if has_hung else f"crash: exit {worker.exitcode}")
        finally:
            worker.kill()
            worker.join()
            ours.close()
