"""What a column is for, as far as its declaration tells, so that one rule serves every kind."""

import re

from loaders.spec import Column, FileKind
from loaders.units import unit_of
from loaders.words import fold, folded

SAMPLING_WORDS = folded(
    """sampling factor, sample factor, samp factor, raising factor, expansion factor, multiplier,
    subsampling factor, subsample factor, subsampling ratio, subsample ratio, sampling ratio,
    sample ratio, sampling fraction, sample fraction, subsample fraction, subsampling fraction,
    fraction sampled, proportion sampled, percent sampled, sampling rate, raising, weighting factor,
    facteur d'échantillonnage, facteur d'expansion, facteur de pondération, facteur d'élévation,
    fraction échantillonnée, taux d'échantillonnage"""
)
_LABELS = re.compile(r"(^|_)(year|season|code|id|species)(_|$)|_number$")
_LABEL_NAMES = (
    *("survey", "stock", "species", "category", "stratum", "area", "depth_class", "polygon"),
    *("tow_id", "station", "site", "vessel", "series", "index_name"),
    *("fleet", "period", "port", "sex", "maturity", "net", "grade", "part"),
)
_COUNTS = ("count", "number", "traps", "effort", "n_measured")


def is_amount(column: Column) -> bool:
    """A number that measures or counts, unlike a code, a year or a position."""
    if _LABELS.search(column.name) or column.choices:
        return False
    is_count = column.minimum is not None and column.maximum is None
    return column.type == "number" or (column.type == "integer" and is_count)


def is_additive(column: Column) -> bool:
    """An amount that two rows cannot share without counting it twice, unlike a depth."""
    if not is_amount(column) or "_per_" in column.name:
        return False
    if unit := unit_of(column):
        return unit.dimension in ("mass", "area", "number")
    return bool(column.unit_in) or any(word in column.name for word in _COUNTS)


def is_sampling_factor(column: Column) -> bool:
    return fold(column.name) in SAMPLING_WORDS


def identifies(kind: FileKind, column: Column) -> bool:
    """Whether the column has a part in saying which record a row belongs to."""
    sql = " ".join([kind.season, *kind.key, kind.species or ""])
    return not column.nullable or re.search(rf"\b{re.escape(column.name)}\b(?!\()", sql) is not None


def is_lenient(kind: FileKind, column: Column) -> bool:
    """Whether a row is worth keeping when this value cannot be read."""
    if column.lenient is not None:
        return column.lenient
    is_needed = column.required or any(column.name in group for group in kind.required_any)
    is_cell = kind.unpivot is not None and column.name in (kind.unpivot.label, kind.unpivot.value)
    # Left empty, each of these would take its default, and the row would mean another thing.
    qualifies = column.type == "boolean" or column.choices or is_sampling_factor(column)
    return not (is_needed or is_cell or qualifies or identifies(kind, column))


def year_sql(kind: FileKind) -> str | None:
    """SQL for the year of a row, if the kind has one."""
    years = [column.name for column in kind.columns if column.name == "year"]
    years += [f'year("{c.name}")' for c in kind.columns if c.type in ("date", "timestamp")]
    return f"coalesce({', '.join(years)})" if years else None


def key_sql(kind: FileKind) -> list[str]:
    return [f'"{each}"' if each.isidentifier() else each for each in kind.key]


def labels_of(kind: FileKind) -> list[str]:
    """The columns by which rows are grouped, or joined to those of other kinds."""
    return [c.name for c in kind.columns if c.type == "text" and c.name in _LABEL_NAMES]


def has_catch_sql(kind: FileKind) -> str:
    names = ", ".join(f'"{name}"' for name in kind.caught)
    return f"coalesce(greatest({names}) > 0, false)" if names else "true"
