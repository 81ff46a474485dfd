"""Yearly catches and indices of any stock, for the surplus production model."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.kinds._columns import amount, in_units, year
from loaders.kinds._parts import YEARLY_STEP
from loaders.kinds._stock import STOCK, requiring_stock, stock_sql
from loaders.spec import KEPT_TABLE, Column, FileKind, OneRow, ReadOptions, RowRule, StagedFile

_UNITS = {
    "": ("any unit", ("",)),
    "_t": ("tonnes", ("t", "tonnes")),
    "_kt": ("thousands of tonnes", ("kt", "1000 t")),
    "_kg": ("kilograms", ("kg",)),
}


def _in_each_unit(name: str, what: str, *words: str) -> tuple[Column, ...]:
    return tuple(
        amount(name + suffix, f"{what}, in {in_words}.", in_units(words, spellings))
        for suffix, (in_words, spellings) in _UNITS.items()
    )


def _count(columns: tuple[Column, ...]) -> str:
    return " + ".join(f'("{column.name}" is not null)::integer' for column in columns)


_CATCH = _in_each_unit(
    "catch", "The year's catch", "catch", "catches", "landings", "captures", "débarquements"
)
_INDEX = _in_each_unit(
    "index", "The index of biomass", "index", "indice", "cpue", "pue", "biomass", "biomasse"
)
_INDEX_SD = _in_each_unit(
    "index_sd", "Standard error of the index", "index sd", "index se", "sd", "se", "écart type"
)
_STOCK = replace(STOCK, aliases=(*STOCK.aliases, "area", "zone"))
_COLUMNS = (
    year(
        "Year of the catch and of the index.", ("année", "an", "season", "saison"), nullable=False
    ),
    *_CATCH,
    Column(
        "index_name",
        "text",
        "Which index the row gives; 'index' if the file names none.",
        ("series", "série", "nom de l'indice"),
    ),
    *_INDEX,
    amount("index_cv", "CV of the index, as a share: 0.2, not 20.", ("cv", "cv indice"), maximum=3),
    *_INDEX_SD,
    amount(
        "index_time",
        "When the index was taken, as a share of the year: 0 is its start and 0.5 its middle.",
        ("time of year", "index time of year", "timing", "moment"),
        maximum=1,
        lenient=False,
    ),
    Column(
        "index_month",
        "integer",
        "Or the month in which it was taken.",
        ("month", "mois"),
        minimum=1,
        maximum=12,
        lenient=False,
    ),
)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.table.staged import replace_kept
    from loaders.table.staging import open_source, stage_source

    stock = stock_sql(options)
    source = open_source(path, kind, options)
    layout = requiring_stock(kind, source.header, options)
    if not options.plain:
        # Lets a CV in percent through, to refuse the file: its small values would pass for shares.
        layout = layout.with_column("index_cv", maximum=300)
    staged = stage_source(connection, layout, source, options)
    named = f"{stock} as stock, coalesce(index_name, 'index') as index_name"
    replace_kept(connection, f"select * replace ({named}) from {KEPT_TABLE}")
    return staged


PRODUCTION_SERIES = FileKind(
    name="production-series",
    table="production_series",
    comment="One row per stock, year and index: the year's catch, and the index's value.",
    columns=(_STOCK, *_COLUMNS),
    stage=_stage,
    season="stock || ' ' || year",
    key=("stock", "year", "index_name"),
    row_id="year",
    one_row=OneRow("year of an index", ("stock", "year", "index_name", _count(_INDEX))),
    largest_steps=dict.fromkeys(("catch", "index"), YEARLY_STEP),
    options=("stock",),
    required_any=(tuple(column.name for column in _INDEX),),
    row_rules=(
        RowRule(f"{_count(_CATCH)} > 1", "year", "the catch is given in two units; keep one"),
        RowRule(
            f"{_count(_INDEX)} > 1",
            "year",
            "there are two indices; give each a row and an index_name",
        ),
    ),
)
KINDS = (PRODUCTION_SERIES,)
