"""The child process that runs dbt's command line."""

import gc
import os
import threading
import time


def _exit_with_parent(parent_id: int) -> None:
    """A killed run must not leave dbt writing into the next run's draft."""
    while os.getppid() == parent_id:
        time.sleep(0.1)
    os._exit(2)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    from dbt.cli.main import cli

    gc.freeze()
    gc.enable()
    cli()
