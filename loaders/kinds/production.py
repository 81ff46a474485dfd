"""Yearly catches and indices of any stock, for the surplus production model."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.kinds._cv import check_cv
from loaders.kinds._parts import YEARLY_STEP
from loaders.kinds._stock import STOCK, stock_sql
from loaders.spec import KEPT_TABLE, Column, FileKind, OneRow, ReadOptions, RowRule, StagedFile

_UNITS = {
    "": ("any unit", ("",)),
    "_t": ("tonnes", ("t", "tonnes")),
    "_kt": ("thousands of tonnes", ("kt", "1000 t")),
    "_kg": ("kilograms", ("kg",)),
}


def _in_each_unit(name: str, what: str, *words: str) -> tuple[Column, ...]:
    return tuple(
        Column(
            name + suffix,
            "number",
            f"{what}, in {in_words}.",
            tuple(f"{word} {unit}".strip() for word in words for unit in spellings),
            minimum=0,
        )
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
    Column(
        "year",
        "integer",
        "Year of the catch and of the index.",
        ("année", "an", "season", "saison"),
        nullable=False,
        minimum=1800,
        maximum=2200,
    ),
    *_CATCH,
    Column(
        "index_name",
        "text",
        "Which index the row gives; 'index' if the file names none.",
        ("series", "série", "nom de l'indice"),
    ),
    *_INDEX,
    Column(
        "index_cv",
        "number",
        "CV of the index, as a share: 0.2, not 20.",
        ("cv", "cv indice"),
        minimum=0,
        maximum=3,
    ),
    *_INDEX_SD,
    Column(
        "index_time",
        "number",
        "When the index was taken, as a share of the year: 0 is its start and 0.5 its middle.",
        ("time of year", "index time of year", "timing", "moment"),
        minimum=0,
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
    from loaders.table.headers import match_header
    from loaders.table.staging import open_source, stage_source

    stock = stock_sql(options)
    source = open_source(path, kind, options)
    # Beside rows that name their stock, one that does not is a mistake, not another stock.
    must_name = options.stock is None and "stock" in match_header(kind, source.header).positions
    # A CV in percent refuses the file, since its small values would pass for shares.
    columns = [
        replace(c, maximum=300) if c.name == "index_cv" and not options.plain else c
        for c in _COLUMNS
    ]
    layout = replace(kind, columns=(replace(_STOCK, nullable=not must_name), *columns))
    staged = stage_source(connection, layout, source, options)
    check_cv(connection, path.name, kind, source.header, options)
    connection.execute(
        f"""create or replace temp table staged_production as
        select * replace ({stock} as stock, coalesce(index_name, 'index') as index_name)
        from {KEPT_TABLE};
        create or replace temp view {KEPT_TABLE} as select * from staged_production"""
    )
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
