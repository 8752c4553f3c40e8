"""Hands a sweep's scenarios to a pool of workers in batches, and retries those that are lost."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

from flowbackend.study.sweeps.jobs import ERROR, Report, Task, described

_LARGEST_BATCH = 64
_BATCHES_A_WORKER = 4


class Pending(NamedTuple):
    """`result` waits, and raises if the batch was lost."""

    result: Callable[[], list[Report]]
    cancel: Callable[[], object]


class Pool(Protocol):
    """A batch should outweigh the cost of handing it over, yet not hold results back."""

    workers: int
    batch_seconds: float

    def submit(self, tasks: list[Task]) -> Pending: ...

    def close(self) -> None: ...


class _Batch(NamedTuple):
    names: list[Hashable]
    tasks: list[Task]
    pending: Pending


class Queue:
    """Keeps the pool busy, and gives each scenario's report in turn."""

    def __init__(self, pool: Pool, tasks: Iterator[tuple[Hashable, Task]]) -> None:
        self._pool, self._tasks = pool, tasks
        self._batches: deque[_Batch] = deque()
        self._size = 1
        self._failure: Exception | None = None

    def __iter__(self) -> Iterator[tuple[Hashable, Task, Report]]:
        while self._fill():
            names, tasks, pending = self._batches[0]
            try:
                reports = pending.result()
            except Exception:
                reports = [self._alone(task) for task in tasks]
            self._batches.popleft()
            each = sum(report.seconds for report in reports) / len(reports)
            fitting = int(self._pool.batch_seconds / each) if each else self._size
            self._size = max(1, min(fitting, 2 * self._size, _LARGEST_BATCH))
            yield from zip(names, tasks, reports, strict=True)
        if self._failure is not None:
            raise self._failure

    def close(self) -> None:
        for batch in self._batches:
            batch.pending.cancel()

    def _fill(self) -> bool:
        while len(self._batches) < _BATCHES_A_WORKER * self._pool.workers and (
            taken := self._take()
        ):
            tasks = list(taken.values())
            self._batches.append(_Batch(list(taken), tasks, self._pool.submit(tasks)))
        return bool(self._batches)

    def _take(self) -> dict[Hashable, Task]:
        """If the user's own generator fails, the scenarios before that are still solved."""
        taken = {}
        try:
            for name, task in islice(self._tasks, self._size):
                taken[name] = task
        except Exception as error:
            self._failure = error
        return taken

    def _alone(self, task: Task) -> Report:
        """After a batch is lost. Only a scenario that also fails alone, twice, takes the blame."""
        for _ in range(2):
            pending = self._pool.submit([task])
            try:
                return pending.result()[0]
            except Exception as error:
                failure = error
        return Report(ERROR, error=f"its worker failed: {described(failure)}")
