"""The `opilio` command."""

import os
import sys
from pathlib import Path
from typing import Annotated

import duckdb
import typer

from loaders.errors import LoadError
from udfs.errors import EstimationError
from warehouse.collector import collect_rarely
from warehouse.commands import (
    compare,
    demo,
    design,
    docs,
    init,
    inspect,
    load,
    prune,
    publish,
    rebuild,
    report,
    run,
    schedule,
    settings,
    sql,
    status,
    tables,
)
from warehouse.errors import OpilioError, is_interrupt, long_path_remedy
from warehouse.store.versions import opilio_version

_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    design.design,
    init.init,
    settings.settings,
    inspect.inspect,
    load.load,
    load.unload,
    run.run,
    sql.sql,
    status.status,
    tables.tables,
    docs.docs,
    compare.compare,
    report.report,
    publish.publish,
    schedule.schedule,
    prune.prune,
    rebuild.rebuild,
):
    app.command(epilog=load.describe_kinds() if command is load.load else None)(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(opilio_version())
        raise typer.Exit


@app.callback()
def opilio(
    context: typer.Context,
    workspace: Annotated[
        Path,
        typer.Option("--workspace", "-w", envvar="OPILIO_WORKSPACE", help="The workspace folder."),
    ] = Path(),
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """A stock-assessment warehouse for crab and shrimp fisheries."""
    context.obj = workspace


def main() -> None:
    collect_rarely()
    # Our matrices are small, and BLAS threads that wait for a busy core slow them tenfold.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # Windows writes to a file or pipe in its legacy code page, which lacks many characters.
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if is_interrupt(error):
            sys.exit(_INTERRUPTED)
        if isinstance(error, OpilioError | LoadError | EstimationError):
            sys.exit(str(error))
        if remedy := long_path_remedy(error):
            sys.exit(f"{error}\n{remedy}")
        if isinstance(error, OSError | MemoryError | duckdb.Error):
            sys.exit(
                f"{str(error) or 'Out of memory.'}\nCheck that there is room on the disk and in "
                "memory, and that the files can be read and written. Then run the command again."
            )
        raise
