"""Runs independent fits, here or on a Dask cluster. Workers compute; only this process writes."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from warehouse.errors import OpilioError, PassingError
from warehouse.progress import track
from warehouse.running.helpers import Helpers
from warehouse.settings.sections.executor import ExecutorSettings
from warehouse.store.versions import code_hash

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

_POLL_S = 1.0


def map_fits(
    fit: Callable[[TaskT], ResultT],
    tasks: Sequence[TaskT],
    label: str,
    settings: ExecutorSettings,
    helpers: Helpers | None = None,
) -> list[ResultT]:
    if not (settings.cluster_address and tasks):
        return list(track((helpers.map if helpers else map)(fit, tasks), label, len(tasks)))
    return list(track(_on_cluster(fit, tasks, settings), f"{label} on the cluster", len(tasks)))


def _on_cluster(
    fit: Callable[[TaskT], ResultT], tasks: Sequence[TaskT], settings: ExecutorSettings
) -> Iterator[ResultT]:
    address = settings.cluster_address
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise PassingError(
            'A cluster needs Dask. Install it with `pip install ".[cluster]"` in Opilio\'s folder.'
        ) from None
    try:
        client = Client(address, set_as_default=False, timeout=min(settings.wait_for_workers_s, 30))
    except (OSError, ValueError):
        raise PassingError(
            f"No Dask scheduler answers at {address}. Start it, or clear executor.cluster_address."
        ) from None
    with client:
        # Bound into the function, since Dask would take a task's tuples and lists apart. The
        # scheduler keeps each one, and hands it on if its worker dies.
        try:
            futures = [
                client.submit(_Call(partial(fit, task), code_hash()), pure=False) for task in tasks
            ]
            for future in futures:
                yield _wait(client, future, settings)
        except KilledWorker:
            raise OpilioError(
                "One fit ended every worker that tried it. Give the workers more memory."
            ) from None
        except Exception as error:
            is_cancelled = isinstance(error, CancelledError | CommClosedError)
            if not is_cancelled and client.status == "running":
                raise
            raise PassingError(
                f"The Dask scheduler at {address} was lost during a fit, and nothing was changed. "
                "Start it again; the next run or scheduled pass redoes the work."
            ) from None


class _Call:
    def __init__(self, fit: Callable[[], Any], expected_code: str) -> None:
        self.fit = fit
        self.expected_code = expected_code

    def __call__(self) -> Any:
        if code_hash() != self.expected_code:
            raise PassingError(
                "A worker of the cluster has another version of Opilio. Install this one on every "
                "worker, and restart them."
            )
        return self.fit()


def _wait(client: Any, future: Any, settings: ExecutorSettings) -> Any:
    last_worker_s = time.monotonic()
    while True:
        try:
            return future.result(timeout=_POLL_S)
        except TimeoutError:
            if client.nthreads():
                last_worker_s = time.monotonic()
            elif time.monotonic() - last_worker_s > settings.wait_for_workers_s:
                raise PassingError(
                    f"The cluster at {settings.cluster_address} has had no worker for "
                    f"{settings.wait_for_workers_s:g} s. Start some, and run again."
                ) from None
