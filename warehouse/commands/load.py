"""`opilio load` and `opilio unload`."""

import textwrap
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from loaders.kinds import all_kinds
from loaders.spec import DateOrder, ReadOptions
from warehouse.api.loading import describe_loads, load_given
from warehouse.commands.next_step import after_change, print_next
from warehouse.loading import unload as withdrawal
from warehouse.loading.options import parse_columns
from warehouse.loading.outcome import describe_changes
from warehouse.store.workspace import Workspace


def _option(*flags: str, help: str) -> Any:
    return typer.Option(*flags, help=help, show_default=False)


def _describe_kinds() -> str:
    """For the end of the command's help. The mark keeps its lines from being joined."""
    width = max(map(len, all_kinds())) + 2
    lines = (
        textwrap.fill(f"{name:<{width}}{kind.comment}", 78, subsequent_indent=" " * width)
        for name, kind in all_kinds().items()
    )
    return (
        "\b\nKinds:\n" + "\n".join(lines) + "\n\n`opilio inspect FILE` finds a file's kind, and "
        "drafts the flags that it needs. `opilio tables raw.` describes every column. The README "
        "says which kinds each method needs."
    )


EPILOG = _describe_kinds()


def load(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(help="One of those below.")],
    files: Annotated[list[Path] | None, typer.Argument(help="All of them load, or none.")] = None,
    source: Annotated[
        str | None,
        _option(help="In place of files: a query named under [load.sources] in the settings."),
    ] = None,
    column: Annotated[
        list[str] | None,
        _option(help="'NAME = EXPRESSION': a header, a constant, or SQL over headers. Repeatable."),
    ] = None,
    query: Annotated[
        str | None,
        _option(help="'select ... from file'. It can join the command's other files, by name."),
    ] = None,
    mapping: Annotated[
        str | None, _option(help="The name of flags saved under [load.mappings] in the settings.")
    ] = None,
    ignore_column: Annotated[
        list[str] | None, _option(help="A header that is not to be read. Repeatable.")
    ] = None,
    vouch: Annotated[
        list[int] | None,
        _option(help="A year whose values are right, though they seem to be in another unit."),
    ] = None,
    replace: Annotated[
        bool, _option("--replace", help="Replace whatever is loaded for the same seasons.")
    ] = False,
    add: Annotated[
        bool, _option("--add", help="Add other records to a season that is already loaded.")
    ] = False,
    merge: Annotated[
        bool, _option("--merge", help="ZIFF and logbooks: add new records, and update known ones.")
    ] = False,
    dry_run: Annotated[
        bool, _option("--dry-run", help="Show what the load would do, and change nothing.")
    ] = False,
    encoding: Annotated[str | None, _option(help="Such as cp1252. Detected by default.")] = None,
    separator: Annotated[str | None, _option(help="Between fields. Detected by default.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, _option(help="Settles a number such as 1,250.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, _option(help="Settles a date such as 07/08/2024.")
    ] = None,
    time_zone: Annotated[
        str | None, _option(help="For the times of R or Parquet, such as Europe/Oslo.")
    ] = None,
    sheet: Annotated[
        str | None, _option(help="The sheet of a workbook, layer of a map or R data frame.")
    ] = None,
    set_name: Annotated[
        str | None, _option("--set", help="Polygons: their set, such as kriging or fishing.")
    ] = None,
    name_field: Annotated[str | None, _option(help="Polygons: the field that names each.")] = None,
    where: Annotated[
        str | None, _option(help="Polygons, ZIFF and logbooks: a SQL condition on what to take.")
    ] = None,
    crs: Annotated[str | None, _option(help="Of a map or grid, such as EPSG:4269.")] = None,
    stock: Annotated[str | None, _option(help="The stock, if the file names none.")] = None,
    survey: Annotated[str | None, _option(help="The survey, if the file names none.")] = None,
) -> None:
    """Load files of one kind, and archive the originals."""
    options = ReadOptions(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        time_zone=time_zone,
        sheet=sheet,
        crs=crs,
        set_name=set_name,
        name_field=name_field,
        where=where,
        stock=stock,
        survey=survey,
        columns=parse_columns(column or ()),
        query=query,
        mapping=mapping,
        source=source,
        ignore=tuple(ignore_column or ()),
        vouch=tuple(vouch or ()),
    )
    workspace = Workspace.open(context.obj)
    outcomes = load_given(
        workspace,
        kind,
        files or (),
        options,
        replace=replace,
        add=add,
        merge=merge,
        dry_run=dry_run,
    )
    print("\n".join(describe_loads(outcomes, dry_run=dry_run)))
    again = "run it again without --dry-run to load."
    print_next(context, again if dry_run else after_change(workspace))


def unload(
    context: typer.Context,
    load_id: Annotated[int, typer.Argument(help="As shown by `opilio status --all`.")],
) -> None:
    """Withdraw a load, and bring back whatever it had superseded."""
    workspace = Workspace.open(context.obj)
    restored, changes = withdrawal.unload(workspace, load_id)
    print(f"Withdrew load {load_id}. Its rows are kept in schema superseded.")
    for description in dict.fromkeys(part.description for part in restored):
        print(f"  Brought back {description}.")
    for line in describe_changes(changes):
        print(line)
    print_next(context, after_change(workspace))
