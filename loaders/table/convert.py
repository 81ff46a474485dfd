"""Turns one column of a block from text into values.

Each distinct text is converted once: by Arrow if it has the plain form of its type, and otherwise
by the slower parsers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.spec import Column
from loaders.table import dates, marks
from loaders.table.cells import ARROW_TYPES, Cells, Remark, floats
from loaders.table.cleaning import SIGNS_AND_DIGITS, matches, where
from loaders.table.conventions import Conventions
from loaders.table.date_cells import date_values
from loaders.table.number_cells import number_values
from loaders.table.source import Lines, has_only
from loaders.units import Unit

_BOOLEANS = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "vrai", "oui", "o"), True)
_BOOLEANS |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "faux", "non"), False)


@dataclass(frozen=True)
class Converted:
    # The value of each distinct text, and each row's place among them.
    distinct: pa.Array
    codes: pa.Array
    # The rows of the block whose text is bad, which are null in `values`.
    bad_rows: NDArray[np.intp]
    # The text of a bad row and what is wrong with it.
    fault: Callable[[int], tuple[str, str]]
    remarks: list[Remark]

    @cached_property
    def values(self) -> pa.Array:
        return self.distinct.take(self.codes)

    @property
    def compact_values(self) -> pa.Array:
        """Texts stay in a dictionary, which spares copying them for every row."""
        if pa.types.is_string(self.distinct.type):
            return self.distinct.dictionary_encode().take(self.codes)
        return self.values


def convert(
    column: Column,
    field: pa.DictionaryArray,
    lines: Lines,
    conventions: Conventions,
    unit: Unit | None = None,
) -> Converted:
    """`unit` is that of the numbers which name none, where it is not the column's own."""
    cells = Cells(column, field, lines, conventions)
    if not conventions.is_plain:
        _take_off_marks(cells)
    values = _values(cells, unit)
    if not column.nullable:
        cells.reject(cells.texts.is_null(), "is missing")
    if column.minimum is not None:
        cells.reject(pc.less(floats(values), column.minimum), f"is below {column.minimum:g}")
    if column.maximum is not None:
        cells.reject(pc.greater(floats(values), column.maximum), f"is above {column.maximum:g}")
    if column.choices:
        allowed = pc.is_in(values, pa.array(column.choices, values.type))
        listed = ", ".join(map(str, column.choices))
        cells.reject(pc.and_not(values.is_valid(), allowed), f"is not one of {listed}")
    bad_rows = np.empty(0, np.intp)
    if cells.faults:
        bad = np.zeros(len(values), bool)
        bad[list(cells.faults)] = True
        values, bad_rows = where(pa.array(~bad), values), np.flatnonzero(bad[cells.codes])
    return Converted(values, field.indices, bad_rows, cells.fault, cells.remarks)


def _take_off_marks(cells: Cells) -> None:
    column = cells.column
    # Most columns hold nothing but digits and signs, and are done with at once.
    if has_only(cells.texts, SIGNS_AND_DIGITS) and not _has_lone_signs(cells):
        return
    if pc.any(pc.match_substring_regex(cells.texts, "^(#|Err:)")).as_py():
        for code, text in cells.flagged(matches(cells.texts, marks.SPREADSHEET_ERROR)):
            cells.faults[code] = marks.error_fault(text)
    informal = pa.array(marks.informal_markers(column), pa.string())
    cells.blank(pc.is_in(pc.utf8_lower(cells.texts), informal))
    # In free text a raised digit or an asterisk may be meant.
    if column.type != "text" or column.is_serial_number or not column.nullable:
        pattern = marks.RAISED_MARK if column.type == "text" else marks.MAY_HAVE_FOOTNOTE
        marked = dict(cells.flagged(pc.match_substring_regex(cells.texts, pattern)))
        bare = {code: marks.without_footnote(text) for code, text in marked.items()}
        bare = {code: text for code, text in bare.items() if text != marked[code]}
        cells.remark("a footnote mark was left out of", list(bare))
        cells.respell(bare)


def _has_lone_signs(cells: Cells) -> bool:
    return bool(pc.equal(pc.ascii_trim(cells.texts, ".-"), "").true_count)


def _values(cells: Cells, unit: Unit | None) -> pa.Array:
    match cells.column.type:
        case "text":
            return _text(cells)
        case "boolean":
            return cells.parse_rest(pa.nulls(len(cells.texts), pa.bool_()), _parse_boolean)
        case "time":
            nulls = pa.nulls(len(cells.texts), ARROW_TYPES["time"])
            return cells.parse_rest(nulls, dates.parse_time)
        case "date" | "timestamp":
            return date_values(cells)
        case _:
            return number_values(cells, unit)


def _text(cells: Cells) -> pa.Array:
    return pc.replace_substring(pc.utf8_normalize(cells.texts, "NFC"), "\xa0", " ")


def _parse_boolean(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise ValueError("is neither true nor false")
    return _BOOLEANS[text.lower()]
