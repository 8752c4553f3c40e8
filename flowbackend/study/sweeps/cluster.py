"""A sweep on Dask. The job is a worker plugin, so each worker gets it once, as it joins.

The scheduler itself sends a dead worker's batches elsewhere.
"""

from __future__ import annotations

import pickle
import secrets
from contextlib import suppress
from functools import cached_property
from typing import Any

from distributed import Client, WorkerPlugin, get_worker
from distributed.protocol.pickle import dumps

from flowbackend.model.errors import OptionError
from flowbackend.model.wording import type_of
from flowbackend.study.sweeps.batches import Pending
from flowbackend.study.sweeps.jobs import Job, Report, Task

# A batch costs the scheduler milliseconds, so batches grow with the cluster.
_BATCHES_A_SECOND = 20
_LEAST_BATCH_SECONDS = 0.5


def client_of(executor: Any) -> tuple[Any, dict[str, Any]]:
    """The client, and what `client.get_executor(workers=..., resources=...)` asks of each task."""
    client = getattr(executor, "_client", executor)
    if not isinstance(client, Client):
        raise OptionError(f"executor must be a Dask Client, not {type_of(executor)}")
    if client.asynchronous:
        raise OptionError("a sweep waits for results, so its Dask Client cannot be asynchronous")
    return client, {} if client is executor else getattr(executor, "_kwargs", {})


class _Holder(WorkerPlugin):  # type: ignore[misc]
    """The first batch unpacks the job. Dask would do that on the worker's event loop, where a
    failure keeps a new worker from starting."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    @cached_property
    def job(self) -> Job:
        job: Job = pickle.loads(self._packed)
        return job


class Cluster:
    def __init__(self, client: Any, placement: dict[str, Any], job: Job) -> None:
        self._client, self._placement = client, placement
        self._name = f"flowbackend-{secrets.token_hex(8)}"
        self.workers, self.batch_seconds, self._sent = 1, _LEAST_BATCH_SECONDS, 0
        holder = _Holder(job.packed(dumps))
        try:
            try:
                client.register_plugin(holder, name=self._name)
            except OSError:
                # One worker that leaves just now fails the call for all.
                client.register_plugin(holder, name=self._name)
        except BaseException:
            # The scheduler keeps even a plugin that failed, and hands it to every later worker.
            self.close()
            raise

    def submit(self, tasks: list[Task]) -> Pending:
        # A cluster may grow while the sweep runs, but asking costs a round trip.
        if self._sent % (16 * self.workers) == 0:
            self.workers = max(sum(self._client.nthreads().values()), 1)
            self.batch_seconds = max(self.workers / _BATCHES_A_SECOND, _LEAST_BATCH_SECONDS)
        self._sent += 1
        # As one opaque object, so that Dask does not search the tasks for keys of its own.
        batch, key = _Batch(self._name, tasks), f"{self._name}-{self._sent}"
        future = self._client.submit(batch, key=key, **self._placement)
        # Unlike `cancel`, `release` waits for no answer from a scheduler that may be gone.
        return Pending(future.result, future.release)

    def close(self) -> None:
        # The scheduler drops the plugin first. It then raises if a worker has left, or lacks it.
        if self._client.status == "running":
            with suppress(OSError, KeyError, ValueError):
                self._client.unregister_worker_plugin(self._name)


class _Batch:
    def __init__(self, name: str, tasks: list[Task]) -> None:
        self._name, self._tasks = name, tasks

    def __call__(self) -> list[Report]:
        job: Job = get_worker().plugins[self._name].job
        return job.run(self._tasks)
