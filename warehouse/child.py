"""Sets up a child process, and ties its life to its parent's."""

import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Any

from warehouse.collector import collect_rarely

# On Windows the direct parent is the environment's launcher, which outlives the command.
_PARENT_VARIABLE = "OPILIO_PARENT_PID"


def child_environment() -> dict[str, str]:
    """For a child that multiprocessing does not start."""
    return {**os.environ, _PARENT_VARIABLE: str(os.getpid())}


def start_child() -> None:
    """A killed command must not leave a child writing into the next command's scratch folder.

    Ctrl-C is left to the parent, which cleans up and then ends the child.
    """
    collect_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def end_child(process: Any) -> None:
    """`process` is a Popen with pipes to and from it, or the like."""
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            pipe.close()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    else:
        _wait_for(int(os.environ.get(_PARENT_VARIABLE) or os.getppid()))
    os._exit(2)


def _wait_for(process_id: int) -> None:
    """Windows gives an orphan no new parent, so `getppid` cannot tell."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process_id)
        while process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE):
            time.sleep(0.05)
