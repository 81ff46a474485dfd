"""A child that is a copy of this process, and so has its libraries imported already."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from warehouse.child import child_environment

# The allocator of Arrow and DuckDB, which readies itself for a fork.
_HARMLESS_THREAD = b"jemalloc_bg_thd"


def can_fork() -> bool:
    """A copy would wait for ever on a lock that another thread held, so there must be none.

    That also rules out an open database, a started JAX and a BLAS with threads of its own.
    """
    if sys.platform != "linux":
        return False
    try:
        names = [path.read_bytes().strip() for path in Path("/proc/self/task").glob("*/comm")]
    except OSError:
        return False
    return sum(name != _HARMLESS_THREAD for name in names) == 1


class Fork:
    """Like a Popen with pipes for its standard input and output, but it calls a function."""

    def __init__(self, serve: Callable[[], None], encoding: str | None = None) -> None:
        """With an encoding, the pipes carry text."""
        (its_input, to_it), (from_it, its_output) = os.pipe(), os.pipe()
        environment = child_environment()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # Of the allocator's thread.
            self._pid: int | None = os.fork()
        if not self._pid:
            try:
                os.environ.update(environment)
                _part_from_original(its_input, its_output)
                serve()
            finally:
                # It must never return into its original's work, or run that one's exit handlers.
                os._exit(1)
        os.close(its_input)
        os.close(its_output)
        form, errors = ("t", "replace") if encoding else ("b", None)
        self.stdin = os.fdopen(to_it, f"w{form}", encoding=encoding, errors=errors)
        self.stdout = os.fdopen(from_it, f"r{form}", encoding=encoding, errors=errors)

    def kill(self) -> None:
        if self._pid:
            with suppress(ProcessLookupError):
                os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> None:
        process_id, self._pid = self._pid, None
        if process_id:
            with suppress(ChildProcessError):
                os.waitpid(process_id, 0)


def _part_from_original(new_input: int, new_output: int) -> None:
    """Leaves it none of the original's files, such as the workspace's lock."""
    # Collecting the original's objects could remove its temporary folders.
    gc.freeze()
    os.dup2(new_input, 0)
    os.dup2(new_output, 1)
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in [int(path.name) for path in Path("/proc/self/fd").iterdir()]:
        if number not in (0, 1, nothing):
            os.dup2(nothing, number)
