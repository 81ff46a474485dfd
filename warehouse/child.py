"""Sets up a child process, and ties its life to its parent's."""

import os
import signal
import threading
import time

from warehouse.collector import collect_rarely


def start_child() -> None:
    """A killed command must not leave a child writing into the next command's scratch folder.

    Ctrl-C is left to the parent, which cleans up and then ends the child.
    """
    collect_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_without, args=(os.getppid(),), daemon=True).start()


def _exit_without(parent_id: int) -> None:
    while os.getppid() == parent_id:
        time.sleep(0.05)
    os._exit(2)
