"""`opilio inspect`."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import duckdb
import typer

from loaders.errors import refusing_on_error
from loaders.spec import DateOrder, ReadOptions
from warehouse.commands.output import print_rows
from warehouse.loading.load import find_kind
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial

if TYPE_CHECKING:
    from loaders.inspection import Inspection
    from loaders.inspection.fits import Fit

_OTHER_KINDS_SHOWN = 3
_NEXT = "Next: run that command in a workspace, with --dry-run at first."


def inspect(
    file: Annotated[Path, typer.Argument(help="Any file that `opilio load` reads.")],
    kind: Annotated[
        str | None, typer.Option(help="Draft for this kind, not the likeliest.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="As for load.")] = None,
    separator: Annotated[str | None, typer.Option(help="As for load.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="As for load.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="As for load.")] = None,
    time_zone: Annotated[str | None, typer.Option(help="As for load.")] = None,
    sheet: Annotated[str | None, typer.Option(help="As for load.")] = None,
    crs: Annotated[str | None, typer.Option(help="As for load.")] = None,
) -> None:
    """Show a file's columns, its likely kind, and a draft command to load it. Changes nothing."""
    from loaders.inspection import inspect_table
    from loaders.maps.gdal import find_map

    options = ReadOptions(encoding, separator, decimal, date_order, sheet, crs, time_zone=time_zone)
    flags = [
        [f"--{n.replace('_', '-')}", v] for n, v in vars(options).items() if isinstance(v, str)
    ]
    if find_map(file):
        _inspect_map(file, options, flags)
        return
    asked = find_kind(kind) if kind else None
    with refusing_on_error(file.name):
        seen = inspect_table(file, options, asked)
    _print_columns(file, seen, seen.fits[0].found if seen.fits else {})
    if not seen.fits:
        print("\nIt resembles no kind of file. Name one with --kind to see what that needs.")
        return
    best, *others = seen.fits
    print(f"\n{'Kind' if kind else 'Likely kind'}: {best.kind.name}. {best.kind.comment}")
    if others:
        names = ", ".join(fit.kind.name for fit in others[:_OTHER_KINDS_SHOWN])
        print(f"Less likely: {names}. Choose another with --kind.")
    _print_draft(file, best, flags)
    print(_NEXT)


def _inspect_map(file: Path, options: ReadOptions, flags: list[list[str]]) -> None:
    from loaders.inspection.maps import inspect_map

    with duckdb.connect(config=OFFLINE_CONFIG) as connection, refusing_on_error(file.name):
        load_spatial(connection)
        seen = inspect_map(connection, file, options)
    _print_columns(file, seen, {})
    print("\nLikely kind: polygons\n\nDraft. The set may also be fishing, strata or coastline:")
    texts = [column for column in seen.columns if column.type == "text"]
    best = max(texts, key=lambda column: len(column.data.unique()), default=None)
    flags = [*flags, ["--set", "kriging"], ["--name-field", best.name if best else "?"]]
    if not options.crs and "crs" not in seen.layout:
        flags.append(["--crs", "?"])
    _print_command("polygons", file, flags)
    print(_NEXT)


def _print_columns(file: Path, seen: "Inspection", found: dict[str, list[str]]) -> None:
    rows = f"{seen.n_rows:,} rows" if seen.is_whole else f"the first {seen.n_rows:,} rows"
    layout = "".join(f"; {name} {value}" for name, value in seen.layout.items())
    print(f"{file.name}: {rows}, {len(seen.columns)} columns{layout}.\n")
    print_rows(
        ["column", "type", "missing", "read_as", "values"],
        [
            [
                c.name,
                c.type,
                c.n_missing,
                ", ".join(n for n in found if c.name in found[n]),
                c.values,
            ]
            for c in seen.columns
        ],
    )
    if seen.remarks:
        print("", *seen.remarks, sep="\n")


def _print_draft(file: Path, fit: "Fit", flags: list[list[str]]) -> None:
    comments = {column.name: column.comment for column in fit.kind.columns}
    for need in fit.missing:
        print(f"Missing: {' or '.join(need)}. {comments[need[0]]}")
    for name in fit.impossible:
        print(f'Out of range: "{fit.found[name][0]}", read as {name}. {comments[name]}')
    named = {
        *fit.found,
        *(g.column for g in fit.guesses),
        *(n for need in fit.missing for n in need),
    }
    if unused := [name for name in comments if name not in named]:
        print(f"It can also take: {', '.join(unused)}.")
    drafts = [f"{guess.column} = {guess.expression}" for guess in fit.guesses]
    unguessed = ["year" if "year" in need else need[0] for need in fit.unguessed]
    drafts += [f"{name} = ?" for name in unguessed]
    if drafts:
        print("\nDraft, guessed from the headers. Check every line:")
    else:
        print("\nIt has every column that is needed:")
    _print_command(fit.kind.name, file, flags + [["--column", draft] for draft in drafts])
    for guess in fit.guesses:
        if guess.unit:
            print(f"For {guess.column}, ? is the factor that gives {guess.unit.replace('_', ' ')}.")
    for name in unguessed:
        print(f"For {name}, ? is a header, a constant, or SQL over the headers.")


def _print_command(kind: str, file: Path, flags: list[list[str]]) -> None:
    """On Windows in one line, since its two shells continue a line differently."""
    is_windows = os.name == "nt"
    join = subprocess.list2cmdline if is_windows else shlex.join
    parts = [join(words) for words in (["opilio", "load", kind, str(file)], *flags)]
    print("  " + (" " if is_windows else " \\\n    ").join(parts))
