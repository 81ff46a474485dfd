"""The child process that runs dbt's command line."""

import gc

from warehouse.child import start_child

if __name__ == "__main__":
    start_child()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    from dbt.cli.main import cli

    gc.freeze()
    gc.enable()
    cli()
