"""Runs independent fits, in a process pool or on a Dask cluster. Only this process writes."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any, TypeVar

from warehouse.child import child_environment, start_child
from warehouse.errors import OpilioError, PassingError
from warehouse.progress import track
from warehouse.store.versions import code_hash

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

# Each holds a few hundred MB.
_MOST_WORKERS = 4
_POLL_S = 1.0


def cores() -> int:
    """How many processes may fit at once."""
    from loky import cpu_count

    chosen = os.environ.get("OPILIO_CORES") or str(min(cpu_count(), _MOST_WORKERS))
    if not chosen.isdecimal() or int(chosen) < 1:
        raise OpilioError(f"OPILIO_CORES is {chosen!r}. Set it to 1 or more, or unset it.")
    return int(chosen)


class Fits(ExitStack):
    """The executor starts when first needed, and ends with the `with` block."""

    def __init__(self, n_workers: int = 1, cluster_address: str = "", wait_s: float = 0) -> None:
        super().__init__()
        self._n_workers, self._address, self._wait_s = n_workers, cluster_address, wait_s

    def map(
        self, fit: Callable[[TaskT], ResultT], tasks: Sequence[TaskT], label: str
    ) -> list[ResultT]:
        if not tasks or (not self._address and min(self._n_workers, len(tasks)) == 1):
            return [fit(task) for task in track(tasks, label)]
        # Bound into the function, since Dask would take a task's tuples and lists apart.
        calls = [partial(_with_same_code, code_hash(), partial(fit, task)) for task in tasks]
        try:
            futures = [self._executor.submit(call) for call in calls]
            return [self._result(future) for future in track(futures, label)]
        except Exception as error:
            explained = self._explain(error)
            # The fits that are left must not hold up the next job, which gets a new executor.
            self.close()
            vars(self).pop("_executor", None)
            raise explained from error.__cause__

    @cached_property
    def _executor(self) -> Executor:
        if self._address:
            return self._connect().get_executor(pure=False)  # type: ignore[no-any-return]
        # loky's pool, unlike that of the standard library, does not run the caller's script again.
        from loky import ProcessPoolExecutor

        variables = {"OPENBLAS_NUM_THREADS": "1", **child_environment()}
        pool = ProcessPoolExecutor(self._n_workers, initializer=start_child, env=variables)
        self.callback(pool.shutdown, kill_workers=True)
        return pool  # type: ignore[no-any-return]

    def _connect(self) -> Any:
        try:
            from distributed import Client

            client = Client(self._address, set_as_default=False, timeout=min(self._wait_s, 30))
        except ImportError:
            raise PassingError(
                "A cluster needs Dask. Install it with "
                '`pip install ".[cluster]"` in Opilio\'s folder.'
            ) from None
        except (OSError, ValueError):
            raise PassingError(
                f"No Dask scheduler answers at {self._address}. Start it, or clear "
                "executor.cluster_address."
            ) from None
        self._client = self.enter_context(client)
        return client

    def _result(self, future: Future[ResultT]) -> ResultT:
        last_worker_s = time.monotonic()
        while not wait([future], _POLL_S).done:
            if not self._address or self._client.nthreads():
                last_worker_s = time.monotonic()
            elif time.monotonic() - last_worker_s > self._wait_s:
                raise PassingError(
                    f"The cluster at {self._address} has had no worker for {self._wait_s:g} s. "
                    "Start some, and run again."
                )
        return future.result()

    def _explain(self, error: Exception) -> Exception:
        """An error of the fit itself stays as it is."""
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            return OpilioError(
                "A fit ended the process that ran it, probably for lack of memory. Give the "
                "workers more, or set OPILIO_CORES=1."
            )
        if isinstance(error, OpilioError) or not self._address:
            return error
        if isinstance(error, CancelledError | OSError) or self._client.status != "running":
            return PassingError(
                f"The Dask scheduler at {self._address} was lost during a fit, and nothing was "
                "changed. Start it again; the next run or scheduled pass redoes the work."
            )
        return error


def _with_same_code(expected_code: str, fit: Callable[[], ResultT]) -> ResultT:
    if code_hash() != expected_code:
        raise PassingError(
            "A worker has another version of Opilio. Install this one on every worker, and restart "
            "them."
        )
    return fit()
