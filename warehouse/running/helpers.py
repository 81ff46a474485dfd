"""Processes that take fits off this one's hands, one for each other core.

This process fits too, and never waits for a helper to start. Whatever fails in a helper it does
again itself, so results and errors are those of a run with no helper. Threads would gain nothing:
a fit takes Python's lock thousands of times. `multiprocessing` would run a caller's script again.
"""

import os
import pickle
import pkgutil
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from warehouse.child import child_environment, end_child, start_child
from warehouse.errors import OpilioError
from warehouse.running.forking import Fork, can_fork

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

# A helper takes about two seconds to import its libraries.
WORTH_HELP_S = 4.0
# Each holds a few hundred MB.
_MOST_HELPERS = 3


def cores() -> int:
    """How many processes may fit at once."""
    if chosen := os.environ.get("OPILIO_CORES"):
        if not chosen.isdecimal() or int(chosen) < 1:
            raise OpilioError(f"OPILIO_CORES is {chosen!r}. Set it to 1 or more, or unset it.")
        return int(chosen)
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_HELPERS + 1)


class Helpers:
    """They start when first needed, and end with the `with` block."""

    def __init__(self) -> None:
        self._helpers: list[_Helper] = []

    def __enter__(self) -> "Helpers":
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.end()

    def start(self, *warm_ups: str) -> None:
        """Each calls these "module:function" first."""
        if not self._helpers:
            with suppress(OSError):
                self._helpers += (_Helper(warm_ups) for _ in range(cores() - 1))

    def map(self, fit: Callable[[TaskT], ResultT], tasks: Sequence[TaskT]) -> Iterator[ResultT]:
        """Results in the order of the tasks."""
        share, started_s = _Share(fit, tasks), time.monotonic()
        try:
            for index in range(len(tasks)):
                pace_s = (time.monotonic() - started_s) / max(index, 1)
                if pace_s * (len(tasks) - index - 1) > WORTH_HELP_S:
                    self.start()
                share.invite(self._helpers)
                yield share.result(index)
        finally:
            share.waiting.clear()


class _Share:
    """One list of tasks. This process takes them from its start, and helpers from its end."""

    def __init__(self, fit: Callable[[Any], Any], tasks: Sequence[Any]) -> None:
        self.waiting = deque(range(len(tasks)))
        self._fit, self._tasks = fit, tasks
        self._results: dict[int, Any] = {}
        self._tried = [threading.Event() for _ in tasks]
        self._is_shared = False

    def invite(self, helpers: Sequence["_Helper"]) -> None:
        if helpers and len(self.waiting) > 1 and not self._is_shared:
            self._is_shared = True
            for helper in helpers:
                threading.Thread(target=self._feed, args=(helper,), daemon=True).start()

    def result(self, index: int) -> Any:
        try:
            self.waiting.remove(index)
        except ValueError:
            # Short waits, since on Windows a long one would not see Ctrl-C.
            while not self._tried[index].wait(0.2):
                pass
            if index in self._results:
                return self._results.pop(index)
        return self._fit(self._tasks[index])

    def _feed(self, helper: "_Helper") -> None:
        # An empty list ends this, as does any failure: `result` then fits the task itself.
        with suppress(Exception):
            # Naming the fit has its module imported.
            helper.call(callable, self._fit)
            while True:
                index = self.waiting.pop()
                try:
                    self._results[index] = helper.call(self._fit, self._tasks[index])
                finally:
                    self._tried[index].set()


class _Helper:
    def __init__(self, warm_ups: Sequence[str]) -> None:
        self._lock = threading.Lock()
        self._process: Any = (
            Fork(partial(_serve, warm_ups))
            if can_fork()
            else subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *warm_ups],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **child_environment()},
            )
        )

    def call(self, function: Callable[[Any], Any], argument: Any) -> Any:
        request = pickle.dumps((function, argument), pickle.HIGHEST_PROTOCOL)
        with self._lock:
            try:
                self._process.stdin.write(request)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except Exception:
                # What is left of this answer must not be taken for the next.
                self.end()
                raise

    def end(self) -> None:
        end_child(self._process)


def _serve(warm_ups: Sequence[str]) -> None:
    """Any error ends it."""
    start_child()
    # By number, since a copy of a process has that process's buffers in sys.stdin and sys.stdout.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    for name in warm_ups:
        pkgutil.resolve_name(name)()
    while True:
        function, argument = pickle.load(requests)
        answers.write(pickle.dumps(function(argument), pickle.HIGHEST_PROTOCOL))
        answers.flush()


if __name__ == "__main__":
    _serve(sys.argv[1:])
