"""What a kind of file declares, and what reading one gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from duckdb import DuckDBPyConnection

KEPT_TABLE = "staged_kept"
REJECTED_TABLE = "staged_rejected"
DOUBTED_TABLE = "staged_doubted"
# SQL about a row that was set aside. A total or a copy takes nothing from a sum.
IS_NO_LOSS = "(reason like '%is a total%' or reason like '%repeats %')"
# A note under the table has a colon in its first cell, as in "Source: DFO", or no cell that is a
# number.
IS_NOTE = r"regexp_matches(row_text, '^[\s,;|]*[^,;\t|]*\D:')"
HAS_NUMBER = r"regexp_matches(row_text, '(^|[,;\t|])\s*[0-9][0-9., ]*([,;\t|]|$)')"
# A record has two values that could be read, or two numbers. In fixed width they run together.
IS_LOST = rf"""not {IS_NO_LOSS} and not coalesce({IS_NOTE}, false) and coalesce(
    len(json_keys(cells)) > 1 or regexp_matches(row_text, '[0-9] *[,;\t|].*[0-9]|[0-9]{{6}}'), false
)"""
# DuckDB's own. It inserts groups of another size at half the speed.
ROW_GROUP = 122_880

# Excel writes #N/A; a survey's data entry form fills an unused field with asterisks.
MISSING_MARKERS = ("NA", "N/A", "#N/A", "NULL", *("*" * length for length in range(1, 17)))

DateOrder = Literal["dmy", "mdy", "ymd"]
ValueType = Literal[
    "text", "integer", "number", "coordinate", "boolean", "date", "time", "timestamp", "geometry"
]
SQL_TYPES: Mapping[ValueType, str] = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "coordinate": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "time": "TIME",
    "timestamp": "TIMESTAMP",
    "geometry": "GEOMETRY",
}


@dataclass(frozen=True)
class Column:
    """One column of a raw table, and how to find and check it in a file."""

    name: str
    type: ValueType
    comment: str
    aliases: tuple[str, ...] = ()
    # The file must have this column.
    required: bool = False
    # A row may leave it empty.
    nullable: bool = True
    # Text that means "no value", in any case. An empty field always does.
    missing: tuple[str, ...] = MISSING_MARKERS
    minimum: float | None = None
    maximum: float | None = None
    # The only values allowed. Text matches in any case and is stored as spelled here.
    choices: tuple[str | int, ...] = ()
    # Other ways to write a value, in any case, as (written, meant): ("male", "1").
    spellings: tuple[tuple[str, str], ...] = ()
    # Whether a bad value becomes NULL, with a warning, and its row is kept. By default it does in
    # an optional column, unless that identifies the row or says what its other values mean.
    lenient: bool | None = None
    # For a number whose unit is on each row: the column that holds the unit.
    unit_in: str | None = None
    # A dash is a value here, and not a mark for "nothing".
    keeps_dash: bool = False
    # An id such as 12345 is the same where a spreadsheet has written it 12,345 or 12 345.
    is_serial_number: bool = False
    # An id made of digits gets back the leading zeros that a spreadsheet dropped.
    zero_pad: int = 0
    # Digits after a decimal mark that the file leaves out: 1 reads 125 as 12.5.
    implied_decimals: int = 0
    # For a date whose order the format fixes, such as YYMMDD.
    date_order: DateOrder | None = None
    # The date may come as three columns: year, month and day.
    from_parts: bool = False
    # A date on day 00, day 99 or 31 June tells its month only: it is NULL, and its row is kept.
    day_may_be_unknown: bool = False
    # Keeps the first day of the date's month, which such a date still has.
    month_only: bool = False
    # For a timestamp whose header may instead hold a time of day, which another column reads.
    ignores_time_alone: bool = False
    # Under a header with no unit, a median below this shows another unit, and refuses the file.
    least_median: float = 0

    @property
    def sql_type(self) -> str:
        return SQL_TYPES[self.type]


@dataclass(frozen=True)
class RowRule:
    """Sets aside the rows for which `condition`, SQL over the kind's columns, is true."""

    condition: str
    column: str
    reason: str


@dataclass(frozen=True)
class OneRow:
    """What one row of a file is. Rows that share its key, and are not parts of it, refuse the file.

    The kind's survey, stock and species belong to the key without being listed.
    """

    # As in "one row is one tow and category".
    meaning: str
    # Columns, or SQL.
    key: tuple[str, ...]
    # Text columns that split it into parts, which the models add up.
    parts: tuple[str, ...] = ()
    # SQL for the rows that have such a key.
    where: str = "true"
    # Several records may share it, such as two hauls at a station. They refuse the file only if a
    # column that is not read seems to split each record, as a sex or a grade does.
    may_repeat: bool = False
    # SQL for a row that is summed with others. A file that has one can lose no row.
    is_summed: str = "false"


@dataclass(frozen=True)
class Unpivot:
    """A wide table: each column whose header matches gives a row, and each such cell is counted."""

    # A regular expression for the whole header, in any case.
    headers: str
    # The kind's columns that receive the header and the cell.
    label: str
    value: str


@dataclass(frozen=True)
class Merging:
    """How a row of a later file is known to be one that is already loaded. All are SQL."""

    # Tried in turn, on the rows that are not yet paired. A part that only one file has is skipped.
    identities: tuple[tuple[str, ...], ...]
    # The same, for a row whose identity was corrected. It must be from the file's days of fishing.
    resemblances: tuple[tuple[str, ...], ...] = ()
    # The same, for an earlier row with no landing_date and a later one that has it.
    before_landing: tuple[str, ...] = ()
    # For records of landings: the day of the landing, the day of the catch, and the catch.
    landing_day: str | None = None
    catch_day: str = "null"
    catch_kg: str = "null"
    # The column of the species, in a kind that has it in its season and so not in `species`.
    species: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file. Stored as JSON with the load, so that it can be redone."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    crs: str | None = None
    set_name: str | None = None
    name_field: str | None = None
    where: str | None = None
    stock: str | None = None
    survey: str | None = None
    # The zone whose clock shows the times that R or Parquet stores as instants.
    time_zone: str | None = None
    # Whether the season 2021/22 is the year 2022.
    names_season_by_end: bool = False
    # SQL over the file's headers, for each column of the kind that the file lacks as it stands.
    columns: Mapping[str, str] = field(default_factory=dict)
    # A select over the table `file`. `columns` then apply to its result.
    query: str | None = None
    # The saved mapping that the other options are completed from.
    mapping: str | None = None
    # The source in the settings that the rows were fetched from.
    source: str | None = None
    # Name and SHA-256 of each other file that the query reads.
    joined: Mapping[str, str] = field(default_factory=dict)
    # Headers that are not to be read, though they seem to bear on the columns that are.
    ignore: Sequence[str] = ()
    # Years whose values are right, though they seem to be in another unit than the next year's.
    vouch: Sequence[int] = ()
    # The next two serve a rebuild, for a file that an earlier release accepted and this one would
    # refuse. It tries `was_accepted` first, which turns off the refusals for doubts. `plain` also
    # turns off what such a release did not look for: stacked headers, totals, footnotes and codes.
    plain: bool = False
    was_accepted: bool = False
    # The settings section named by `FileKind.settings_section`.
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_mapped(self) -> bool:
        return bool(self.columns or self.query)

    @property
    def may_refuse(self) -> bool:
        return not (self.plain or self.was_accepted)


@dataclass(frozen=True)
class StagedFile:
    """A file read into three temporary tables (or views), which replace those of the file before.

    `KEPT_TABLE` has `line` (in the file, from 1), then the kind's columns in order. The table
    reader makes it a view, which cannot be updated.
    `REJECTED_TABLE` has one row per row set aside: `line`, `column_name`, `value`, `reason` (such
    as 'swept area "2,3x8" is not a number'), `row_text` and `cells`, the values that were read.
    `DOUBTED_TABLE` has one row per value that is doubted, and so is NULL in `KEPT_TABLE`: `line`,
    `column_name`, `value` (text that casts to the column's type) and `reason`.
    """

    # Counted from the file itself, so that the caller can check that no row was lost.
    rows_read: int
    # What was detected: encoding, separator, header line, decimal mark, date order.
    layout: Mapping[str, str] = field(default_factory=dict)
    # What the user should know about a file that loaded, a sentence each.
    warnings: tuple[str, ...] = ()


def single_file(path: Path) -> list[Path]:
    return [path]


@dataclass(frozen=True)
class FileKind:
    """A kind of input file and the table of schema `raw` that holds it."""

    name: str
    table: str
    comment: str
    columns: tuple[Column, ...]
    # Its own reader, where the table reader alone does not serve.
    stage: Callable[[DuckDBPyConnection, "FileKind", Path, ReadOptions], StagedFile] | None = field(
        default=None, kw_only=True
    )
    # SQL for the part of the data that a reissued file replaces whole, such as "year(date)".
    season: str
    # Columns, or SQL, that identify a record. A file that repeats another's records reissues it.
    key: tuple[str, ...]
    # SQL that tells one row from another whatever its year, to find the years a reissue corrects.
    # By default it is derived from `key` and the columns.
    key_without_year: tuple[str, ...] = ()
    # SQL that numbers or names one row, such as a crab's number. A row that has it, and repeats an
    # earlier row in every column, is set aside. Other repeated rows are kept, and reported.
    row_id: str | None = None
    # "survey" or "stock": the column that the flag of that name fills where it is empty.
    label: str | None = None
    # The column that names a row's species. One species never replaces another.
    species: str | None = None
    # The settings, as "section.name", that list the codes and names of the assessed species. A row
    # that names no species is of that one.
    assessed_species: tuple[str, ...] = ()
    # False where replacing a season takes --replace.
    reissue_supersedes: bool = True
    # For a kind whose files may overlap, and be merged.
    merging: Merging | None = None
    # False where a second file for one season, with other records, takes --add.
    season_has_parts: bool = True
    # Unit and SQL aggregate, reported before and after a replacement: {"t": "sum(kg) / 1000"}.
    totals: Mapping[str, str] = field(default_factory=dict)
    # The fields of `ReadOptions` that this kind takes, beyond those of the table reader.
    options: tuple[str, ...] = ()
    settings_section: str | None = None
    # Even the name and size of such a file stay out of snapshots and reports.
    confidential: bool = False
    # Every file that is hashed and archived for a path, the path first: a shapefile has several.
    members: Callable[[Path], list[Path]] = single_file
    # Groups of columns, of each of which the file must have at least one.
    required_any: tuple[tuple[str, ...], ...] = ()
    row_rules: tuple[RowRule, ...] = ()
    one_row: OneRow | None = None
    # Rules that empty their column where another contradicts it, and keep the row.
    disagreements: tuple[RowRule, ...] = ()
    # By quantity, such as "landings": a few values that are this many times from all the others
    # are in another unit. A catch has no such limit, since its heavy tail is real.
    largest_steps: Mapping[str, float] = field(default_factory=dict)
    # The columns of which one is over 0 where a row records a catch.
    caught: tuple[str, ...] = ()
    unpivot: Unpivot | None = None
    # Its columns only help to find the header of a table of any layout, which is never refused.
    is_probe: bool = False

    @property
    def has_geometry(self) -> bool:
        return any(column.type == "geometry" for column in self.columns)

    def with_column(self, name: str, **changes: Any) -> "FileKind":
        """The same kind, with some fields of one column changed."""
        columns = (replace(c, **changes) if c.name == name else c for c in self.columns)
        return replace(self, columns=tuple(columns))
