"""The five inputs of the shrimp assessment, by stock, year and season."""

from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.kinds._columns import amount, year
from loaders.kinds._stock import STOCK, requiring_stock, stock_sql
from loaders.spec import (
    KEPT_TABLE,
    Column,
    FileKind,
    OneRow,
    ReadOptions,
    RowRule,
    StagedFile,
    Unpivot,
)

_SEASON_NAMES = {
    "1": ("spring", "printemps"),
    "2": ("summer", "été", "ete"),
    "3": ("autumn", "fall", "automne"),
    "4": ("winter", "hiver"),
}
_STAGE_NAMES = {
    "male": ("males", "mâle", "mâles"),
    "primiparous": ("primi", "primipare", "primipares"),
    "multiparous": ("multi", "multipare", "multipares"),
    "female": ("females", "femelle", "femelles"),
}
_STAGE_OF = {name: stage for stage, names in _STAGE_NAMES.items() for name in (stage, *names)}
# R puts an X before a header that is a number.
_LENGTH_HEADER = r"[xl]?_?([0-9]+(?:[.,][0-9]+)?) ?(?:mm)?"

YEAR = year(
    "Year in which the spring falls. Its winter runs into the next calendar year.",
    ("année", "an"),
    first=1900,
    nullable=False,
)
SEASON = Column(
    "season",
    "integer",
    "1 spring, 2 summer, 3 autumn, 4 winter.",
    ("saison",),
    nullable=False,
    choices=(1, 2, 3, 4),
    spellings=tuple((name, code) for code, names in _SEASON_NAMES.items() for name in names),
)
STAGE = Column(
    "stage",
    "text",
    "male, primiparous, multiparous, or female for both stages together.",
    ("stade",),
    nullable=False,
    choices=tuple(_STAGE_NAMES),
    spellings=tuple(_STAGE_OF.items()),
)
LENGTH = Column(
    "length_mm",
    "number",
    "Midpoint of a class of male carapace length. NULL for a total.",
    ("length", "longueur", "longueur mm"),
    required=True,
    minimum=0.1,
    maximum=200,
)
NUMBER = amount("number", "Shrimp. NULL where unknown.", ("nombre",), required=True)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.table.headers import match_header
    from loaders.table.staged import replace_kept
    from loaders.table.staging import open_source, stage_source

    stock = stock_sql(options)
    source = open_source(path, replace(kind, columns=(STOCK, YEAR, SEASON)), options)
    found = match_header(kind, source.header).positions
    layout = requiring_stock(kind, source.header, options)
    is_wide = NUMBER in kind.columns and not found.keys() & {STAGE.name, NUMBER.name}
    staged = stage_source(connection, wide_layout(layout) if is_wide else layout, source, options)

    columns = {column.name: column.name for column in kind.columns}
    columns["stock"] = stock
    if is_wide:
        stages = " ".join(f"when '{name}' then '{stage}'" for name, stage in _STAGE_OF.items())
        digits = f"regexp_extract(lower(length_class), '^{_LENGTH_HEADER}$', 1)"
        columns["stage"] = f"case lower(length_class) {stages} else 'male' end"
        columns["length_mm"] = f"try_cast(replace({digits}, ',', '.') as double)"
    selected = ", ".join(f"{value} as {name}" for name, value in columns.items())
    replace_kept(connection, f"select line, {selected} from {KEPT_TABLE}")
    if is_wide and (unread := staged.layout.get("columns not read")):
        note = f"These columns are neither a length class nor a stage, and were not read: {unread}."
        return replace(staged, warnings=(*staged.warnings, note))
    return staged


def wide_layout(kind: FileKind) -> FileKind:
    """The same numbers, with a column for each length class and each stage."""
    heading = Column("length_class", "text", "The header of the column.")
    return replace(
        kind,
        columns=(*kind.columns[:3], heading, NUMBER),
        key=("stock", "year", "season"),
        row_rules=(),
        one_row=OneRow("season", ("stock", "year", "season", "length_class")),
        unpivot=Unpivot("|".join([_LENGTH_HEADER, *_STAGE_OF]), heading.name, NUMBER.name),
    )


def _kind(name: str, comment: str, *columns: Column) -> FileKind:
    return FileKind(
        name=f"shrimp-{name}",
        table=f"shrimp_{name.replace('-', '_')}",
        comment=comment,
        columns=(STOCK, YEAR, SEASON, *columns),
        stage=_stage,
        season="stock || ' ' || year",
        key=("stock", "year", "season"),
        row_id="season",
        one_row=OneRow("season", ("stock", "year", "season")),
        options=("stock",),
    )


def _numbers(name: str, comment: str) -> FileKind:
    by_length = RowRule(
        "stage <> 'male' and length_mm is not null",
        "length_mm",
        "females have no length classes in this model: give their total, with no length",
    )
    return replace(
        _kind(name, comment, STAGE, LENGTH, NUMBER),
        key=("stock", "year", "season", "stage", "length_mm"),
        row_rules=(by_length,),
        one_row=OneRow(
            "season, stage and length", ("stock", "year", "season", "stage", "length_mm")
        ),
    )


def _samples(source: str) -> FileKind:
    measured = amount(
        "n_measured",
        "Shrimp measured, or the effective size of the sample.",
        ("nb", "sample size", "nombre mesuré"),
        required=True,
    )
    comment = f"One row per stock, year and season: the size of the {source}'s length sample."
    return _kind(f"{source}-samples", comment, measured)


KINDS = (
    _numbers("catch", "One row per stock, year, season, stage and length class: shrimp caught."),
    _numbers("survey", "One row per stock, year, season, stage and length class: survey index."),
    _kind(
        "effort",
        "One row per stock, year and season: the fleet's effort.",
        amount(
            "effort",
            "Fishing effort, in any one unit, such as hours.",
            ("hours", "heures"),
            required=True,
        ),
    ),
    _samples("catch"),
    _samples("survey"),
)
