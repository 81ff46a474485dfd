"""The child process that runs dbt's command line."""

import gc

from warehouse.child import follow_parent
from warehouse.collector import collect_rarely

if __name__ == "__main__":
    follow_parent()
    # dbt's import makes millions of objects that all live on; collecting among them is wasted.
    gc.disable()
    from dbt.cli.main import cli

    gc.freeze()
    collect_rarely()
    gc.enable()
    cli()
