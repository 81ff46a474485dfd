"""Ties the life of a child process to that of the command that started it."""

import os
import signal
import threading
import time
from contextlib import suppress

# On Windows the direct parent is the environment's launcher, which outlives the command.
_PARENT_VARIABLE = "OPILIO_PARENT_PID"


def child_environment() -> dict[str, str]:
    return {**os.environ, _PARENT_VARIABLE: str(os.getpid())}


def start_child(parent_id: int | None = None) -> None:
    """A killed command must not leave a child writing into the next command's scratch folder.

    Without `parent_id`, start the child with `child_environment`. Ctrl-C is left to the parent,
    which cleans up and then ends the child.
    """
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent_id = parent_id or int(os.environ[_PARENT_VARIABLE])
    threading.Thread(target=_exit_with, args=(parent_id,), daemon=True).start()


def _exit_with(process_id: int) -> None:
    """Windows gives an orphan no new parent, so `getppid` cannot tell."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process_id)
        while process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE):
            time.sleep(0.05)
    os._exit(2)
