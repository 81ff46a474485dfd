"""The `opilio` command."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import duckdb
import typer
from typer.core import TyperGroup

from loaders.errors import LoadError
from udfs.errors import EstimationError
from warehouse.errors import OpilioError, is_interrupt, long_path_remedy
from warehouse.store.versions import opilio_version

_INTERRUPTED = 130
# Each is a function of warehouse.commands, in the module of its name unless another is given.
_COMMANDS = (
    *("demo", "design", "init", "settings", "inspect", "load", "unload", "run", "sql", "status"),
    *("tables", "docs", "compare", "report", "publish", "schedule", "prune", "rebuild"),
)
_MODULES = {"unload": "load"}
_STYLE: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


class _Commands(TyperGroup):
    """Imports only the command that is called. A module's EPILOG ends its namesake's help."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        # A mistyped name is held against all of them, for a suggestion.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            module = import_module(f"warehouse.commands.{_MODULES.get(name, name)}")
            epilog = None if name in _MODULES else getattr(module, "EPILOG", None)
            alone = typer.Typer(**_STYLE)
            alone.command(epilog=epilog)(getattr(module, name))
            self.commands[name] = typer.main.get_command(alone)
        return self.commands.get(cmd_name)


app = typer.Typer(cls=_Commands, no_args_is_help=True, **_STYLE)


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
    # Our matrices are small, and BLAS threads that wait for a busy core slow them tenfold.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's default allocator keeps clearing huge pages, and takes a third more memory in a load.
    if sys.platform == "linux" and platform.machine() == "x86_64":
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "jemalloc")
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
