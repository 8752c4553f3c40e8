"""A sweep on a `concurrent.futures` executor: on threads, or on processes."""

from __future__ import annotations

import pickle
import secrets
import threading
import warnings
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextvars import Context
from itertools import takewhile

from flowbackend.model.budget import CORES, INTERRUPT
from flowbackend.model.errors import FlowbackendWarning
from flowbackend.study.sweeps.batches import Pending
from flowbackend.study.sweeps.jobs import Job, Report, Task

# In a worker process: the jobs that it has been sent, the newest last.
_JOBS: dict[str, Job] = {}
_MOST_JOBS = 4


def _workers(executor: Executor) -> int:
    """The interface has no way to ask, but the usual executors agree on this name."""
    return getattr(executor, "_max_workers", CORES)


class Threads:
    """Closing it also stops the solves that are under way, which Ctrl-C cannot reach."""

    batch_seconds = 0.05

    def __init__(self, executor: Executor | None, threads: int, job: Job) -> None:
        self._job, self._owned = job, executor is None
        self._executor = executor or ThreadPoolExecutor(threads or CORES, "flowbackend-sweep")
        self._closed = threading.Event()
        self.workers = _workers(self._executor)

    def submit(self, tasks: list[Task]) -> Pending:
        try:
            future = self._executor.submit(Context().run, self._run, tasks)
        except RuntimeError as error:
            if "start new thread" in str(error):
                raise MemoryError("there is no room for another thread of the sweep") from error
            raise
        return Pending(future.result, future.cancel)

    def close(self) -> None:
        self._closed.set()
        if self._owned:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def _run(self, tasks: list[Task]) -> list[Report]:
        INTERRUPT.set(self._closed)
        return self._job.run(takewhile(lambda _: not self._closed.is_set(), tasks))


class Processes:
    """No worker can be addressed, so the job rides with a few batches, and again if one lacks it.

    One death breaks such an executor for good. A pool of our own then takes its place.
    """

    batch_seconds = 0.1

    def __init__(self, executor: Executor, job: Job) -> None:
        self._job = job.packed(pickle.dumps)
        self._token = secrets.token_hex(8)
        self._executor = self._given = executor
        self.workers = _workers(executor)
        self._rides = 2 * self.workers

    def submit(self, tasks: list[Task]) -> Pending:
        future = self._send(tasks)

        def result() -> list[Report]:
            reports = future.result()
            while reports is None:
                self._rides = self.workers
                reports = self._send(tasks).result()
            return reports

        return Pending(result, future.cancel)

    def close(self) -> None:
        if self._executor is not self._given:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def _send(self, tasks: list[Task]) -> Future[list[Report] | None]:
        self._rides -= 1
        try:
            job = self._job if self._rides >= 0 else None
            return self._executor.submit(_run, self._token, job, tasks)
        except BrokenExecutor:
            message = "a worker died and broke the executor; the sweep goes on in new processes"
            warnings.warn(message, FlowbackendWarning, stacklevel=2)
            self.close()
            context = getattr(self._given, "_mp_context", None)
            self._executor = ProcessPoolExecutor(min(self.workers, CORES), context)
            self._rides = 2 * self.workers
            return self._executor.submit(_run, self._token, self._job, tasks)


def _run(token: str, packed: bytes | None, tasks: list[Task]) -> list[Report] | None:
    """In a worker. None asks for the job."""
    if (job := _JOBS.get(token)) is None:
        if packed is None:
            return None
        job = _JOBS[token] = pickle.loads(packed)
        for old in list(_JOBS)[:-_MOST_JOBS]:
            _JOBS.pop(old, None)
    return job.run(tasks)
