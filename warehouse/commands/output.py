"""Prints a query's result as a table, CSV or JSON."""

import csv
import sys
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal

import typer
from duckdb import DuckDBPyRelation

from warehouse.store.tables import quote_name

OutputFormat = Literal["table", "csv", "json"]

MAX_TABLE_ROWS = 200
_BATCH_ROWS = 10_000
NUMBERS = {
    *("tinyint", "smallint", "integer", "bigint", "hugeint", "float", "double", "decimal"),
    *("utinyint", "usmallint", "uinteger", "ubigint", "uhugeint"),
}


def print_csv(result: DuckDBPyRelation) -> None:
    rows = each_row(projected(result, kept=()))
    # Fetch before writing, so that a query that fails leaves no header behind.
    first = next(rows, None)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(result.columns)
    writer.writerows([first] if first else [])
    writer.writerows(rows)


def print_json(result: DuckDBPyRelation) -> None:
    """An array with one object per row. JSON has no NaN or infinity, so those become null."""
    fields = []
    for position, kind in zip(_positions(result), result.types, strict=True):
        value = f"#{position}"
        if kind.id in ("float", "double"):
            value = f"if(isfinite({value}), {value}, null)"
        fields.append(f"{quote_name(_unique_name(result.columns, position))} := {value}")
    opening = "[\n"
    for (row,) in each_row(result.project(f"to_json(struct_pack({', '.join(fields)}))")):
        print(opening, row, sep="", end="")
        opening = ",\n"
    print("[]" if opening == "[\n" else "\n]")


def print_table(result: DuckDBPyRelation) -> None:
    rows = projected(result, kept=NUMBERS).fetchmany(MAX_TABLE_ROWS + 1)
    print_rows(result.columns, rows[:MAX_TABLE_ROWS])
    if len(rows) > MAX_TABLE_ROWS:
        print(f"Only the first {MAX_TABLE_ROWS} rows are shown. --format csv gives them all.")


def print_rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Aligned columns, with numbers to the right. No cell is ever cut short."""
    lines = [list(names), *([_cell(value) for value in row] for row in rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(names))]
    lines.insert(1, ["-" * width for width in widths])
    is_number = [
        any(isinstance(row[i], int | float | Decimal) for row in rows) for i in range(len(names))
    ]
    for line in lines:
        cells = zip(line, widths, is_number, strict=True)
        print("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in cells).rstrip())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e7 <= abs(value) < 1e16 else f"{value:.8g}"
    return "" if value is None else " ".join(str(value).splitlines())


def projected(result: DuckDBPyRelation, kept: Collection[str]) -> DuckDBPyRelation:
    """With every column as text, but for those of the types `kept`."""
    columns = (
        f"#{position}" if kind.id in kept else f"#{position}::varchar"
        for position, kind in zip(_positions(result), result.types, strict=True)
    )
    return result.project(", ".join(columns))


def _positions(result: DuckDBPyRelation) -> range:
    """Columns are taken by position, since a result may repeat a name."""
    return range(1, len(result.columns) + 1)


def _unique_name(names: Sequence[str], position: int) -> str:
    name = names[position - 1]
    repeats = [earlier.lower() for earlier in names[: position - 1]].count(name.lower())
    return f"{name}_{repeats}" if repeats else name


def each_row(result: DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    while batch := result.fetchmany(_BATCH_ROWS):
        yield from batch


PRINTERS = {"table": print_table, "csv": print_csv, "json": print_json}


StockOption = Annotated[str | None, typer.Option(help="Only this stock of opilio.toml.")]
