"""Turns one column of a block from text into values.

Each distinct text is converted once: by Arrow if it has the plain form of its type, and otherwise
by the slower parsers.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from string import digits
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.roles import is_amount, is_sampling_factor
from loaders.spec import Column
from loaders.table import dates, marks, numbers
from loaders.table.conventions import Conventions
from loaders.table.header_words import folded_names
from loaders.table.source import Lines, has_only
from loaders.units import Unit, unit_named, unit_of
from loaders.words import fold

ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "coordinate": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "time": pa.time64("us"),
    "timestamp": pa.timestamp("us"),
}
_SIGNS_AND_DIGITS = f"{digits}.,:/-"
_DECIMAL = r"-?[0-9]{1,20}([.,][0-9]{1,20})?"
# So that 9.5 cm is 95 mm exactly, and on the right side of a legal size.
_DIGITS_KEPT = 10
_DECIMAL_ZEROS = "[.,]00?"
_GROUPED_DIGITS = f"[0-9]{{1,3}}([., \xa0\u202f][0-9]{{3}})+({_DECIMAL_ZEROS})?"
# Days 29 to 31 are left to the parser, which knows the calendar.
_ISO_DATE = r"(19|20)[0-9]{2}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])"
_ISO_TIMESTAMP = _ISO_DATE + r"[ T]([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}"
_ISO_ZONE = r"(:[0-9]{2})(Z|[+-][0-9]{2}(:?[0-9]{2})?)$"
_TIME_ALONE = r"(?i)[0-9]{3,4}[ a-z.]*|[0-9]{1,2} ?([:h][0-9:. ]*|[ap]\.?m)[ a-z.]*"
_DURATION = re.compile(r"([0-9]{1,4}) ?[:h] ?([0-5][0-9])(?::([0-5][0-9]))?")
_BOOLEANS = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "vrai", "oui", "o"), True)
_BOOLEANS |= dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "faux", "non"), False)


@dataclass(frozen=True)
class Remark:
    """Something that was done to a column's texts to read them."""

    # Such as "a footnote mark was left out of".
    action: str
    count: int
    first_line: int
    first_text: str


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
    return _Conversion(column, field, lines, conventions, unit).run()


def join_date_parts(column: Column, parts: list[pa.DictionaryArray]) -> pa.DictionaryArray:
    """Year, month and day as one text, which is empty if all three are."""
    texts = [
        pc.replace_substring_regex(_cleaned(column, part.dictionary), r"[.,]0+$", "")
        .fill_null("")
        .take(part.indices)
        for part in parts
    ]
    joined = pc.binary_join_element_wise(*texts, "-").dictionary_encode()
    blanked = pc.replace_substring_regex(joined.dictionary, "^--$", "")
    return pa.DictionaryArray.from_arrays(joined.indices, blanked)


class _Conversion:
    def __init__(
        self,
        column: Column,
        field: pa.DictionaryArray,
        lines: Lines,
        conventions: Conventions,
        unit: Unit | None,
    ) -> None:
        self._column, self._field, self._lines = column, field, lines
        self._conventions, self._unit = conventions, unit
        self._codes = field.indices.to_numpy()
        self._texts = _cleaned(column, field.dictionary)
        # By place among the distinct texts.
        self._faults: dict[int, str] = {}
        self._remarks: list[Remark] = []

    def run(self) -> Converted:
        column = self._column
        if not self._conventions.is_plain:
            self._take_off_marks()
        values = self._values()
        if not column.nullable:
            self._reject(self._texts.is_null(), "is missing")
        if column.minimum is not None:
            self._reject(pc.less(_floats(values), column.minimum), f"is below {column.minimum:g}")
        if column.maximum is not None:
            self._reject(
                pc.greater(_floats(values), column.maximum), f"is above {column.maximum:g}"
            )
        if column.choices:
            allowed = pc.is_in(values, pa.array(column.choices, values.type))
            listed = ", ".join(map(str, column.choices))
            self._reject(pc.and_not(values.is_valid(), allowed), f"is not one of {listed}")
        bad_rows = np.empty(0, np.intp)
        if self._faults:
            bad = np.zeros(len(values), bool)
            bad[list(self._faults)] = True
            values, bad_rows = _where(pa.array(~bad), values), np.flatnonzero(bad[self._codes])
        return Converted(values, self._field.indices, bad_rows, self._fault, self._remarks)

    def _take_off_marks(self) -> None:
        column = self._column
        # Most columns hold nothing but digits and signs, and are done with at once.
        if has_only(self._texts, _SIGNS_AND_DIGITS) and not self._has_lone_signs():
            return
        if pc.any(pc.match_substring_regex(self._texts, "^(#|Err:)")).as_py():
            for code, text in self._flagged(_matches(self._texts, marks.SPREADSHEET_ERROR)):
                self._faults[code] = marks.error_fault(text)
        informal = pa.array(marks.informal_markers(column), pa.string())
        self._blank(pc.is_in(pc.utf8_lower(self._texts), informal))
        # In free text a raised digit or an asterisk may be meant.
        if column.type != "text" or column.is_serial_number or not column.nullable:
            pattern = marks.RAISED_MARK if column.type == "text" else marks.MAY_HAVE_FOOTNOTE
            marked = dict(self._flagged(pc.match_substring_regex(self._texts, pattern)))
            bare = {code: marks.without_footnote(text) for code, text in marked.items()}
            bare = {code: text for code, text in bare.items() if text != marked[code]}
            self._remark("a footnote mark was left out of", list(bare))
            self._respell(bare)

    def _has_lone_signs(self) -> bool:
        return bool(pc.equal(pc.ascii_trim(self._texts, ".-"), "").true_count)

    def _take_off_units(self) -> NDArray[np.float64]:
        """Gives what each number is to be multiplied by, to be in the column's unit."""
        own = unit_of(self._column)
        factors = np.full(
            len(self._texts), self._unit.size / own.size if own and self._unit else 1.0
        )
        if has_only(self._texts, f"{digits}.,-"):
            return factors
        bare, converted = {}, defaultdict(list)
        for code, text in self._flagged(pc.match_substring_regex(self._texts, marks.NOT_NUMERIC)):
            number, word = marks.number_and_word(text)
            unit = unit_named(word)
            if own and own.dimension == "time" and (clock := _DURATION.fullmatch(text)):
                hours = sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups()))
                bare[code], factors[code] = "1", hours / own.size
            elif own and unit and unit.dimension == own.dimension:
                bare[code], factors[code] = number, unit.size / own.size
                if unit != own:
                    converted[f"{unit.name} was converted to {own.name} in"].append(code)
            elif word and unit is None and fold(word) in folded_names(self._column):  # 60 traps
                bare[code] = number
        for action, codes in converted.items():
            self._remark(action, codes)
        self._respell(bare)
        return factors

    def _blank(self, flags: pa.Array) -> None:
        """Takes these texts to mean that there is no value."""
        if codes := pc.indices_nonzero(flags).to_pylist():
            if is_amount(self._column) or self._column.type == "coordinate":
                self._remark('a mark or code for "no value" was left empty in', codes)
            self._texts = _where(pc.invert(flags), self._texts)

    def _respell(self, texts: dict[int, str]) -> None:
        if texts:
            chosen = np.zeros(len(self._texts), bool)
            chosen[list(texts)] = True
            new = _cleaned(self._column, pa.array(texts.values(), pa.string()))
            self._texts = pc.replace_with_mask(self._texts, pa.array(chosen), new)

    def _remark(self, action: str, codes: list[int]) -> None:
        rows = np.flatnonzero(np.isin(self._codes, codes) if codes else [])
        if len(rows):
            text = self._field[int(rows[0])].as_py().strip()
            self._remarks.append(Remark(action, len(rows), int(self._lines[rows[0]]), text))

    def _flagged(self, flags: pa.Array) -> list[tuple[int, str]]:
        codes = pc.indices_nonzero(flags)
        return list(zip(codes.to_pylist(), self._texts.take(codes).to_pylist(), strict=True))

    def _fault(self, row: int) -> tuple[str, str]:
        code = int(self._codes[row])
        text = self._field.dictionary[code].as_py().strip()
        shown = " ".join(text[:60].split())
        quoted = f' "{shown}"' if text else ""
        return text, f"{self._column.name.replace('_', ' ')}{quoted} {self._faults[code]}"

    def _values(self) -> pa.Array:
        match self._column.type:
            case "text":
                return self._text()
            case "boolean":
                return self._parse_rest(pa.nulls(len(self._texts), pa.bool_()), _parse_boolean)
            case "time":
                nulls = pa.nulls(len(self._texts), ARROW_TYPES["time"])
                return self._parse_rest(nulls, dates.parse_time)
            case "date" | "timestamp":
                return self._dates()
            case _:
                return self._numbers()

    def _text(self) -> pa.Array:
        return pc.replace_substring(pc.utf8_normalize(self._texts, "NFC"), "\xa0", " ")

    def _dates(self) -> pa.Array:
        column = self._column
        if column.ignores_time_alone:
            self._texts = _where(pc.invert(_matches(self._texts, _TIME_ALONE)), self._texts)
        is_date = column.type == "date"
        texts = (
            self._texts if is_date else pc.replace_substring_regex(self._texts, _ISO_ZONE, r"\1")
        )
        plain = _matches(texts, _ISO_DATE if is_date else _ISO_TIMESTAMP)
        values = _where(plain, texts).cast(ARROW_TYPES[column.type])
        if column.date_order is None:
            days = values.cast(pa.date32()).unique().drop_null().to_pylist()
            self._conventions.see_iso_dates(column.name, days)
            for code, text in self._rest(values):
                self._conventions.see_date(column.name, text, partial(self._line, code))
        order = column.date_order or self._conventions.date_order()
        if column.month_only:
            months = pc.floor_temporal(values, unit="month")
            return self._parse_rest(months, lambda text: dates.parse_month_and_date(text, order)[0])
        if column.day_may_be_unknown:
            return self._parse_rest(values, lambda text: dates.parse_month_and_date(text, order)[1])
        parse = dates.parse_date if is_date else dates.parse_timestamp
        return self._parse_rest(values, partial(parse, order=order))

    def _numbers(self) -> pa.Array:
        if self._column.name == "year":
            self._name_seasons()
        factors = self._take_off_units()
        column, texts = self._column, self._texts
        values = self._as_written()
        # Left empty, a factor or the minutes of a position would be taken for 1 or for 0.
        if not (column.choices or is_sampling_factor(column) or column.name.endswith("_minutes")):
            is_code = pc.is_in(
                _floats(values), pa.array(marks.impossible_codes(column), pa.float64())
            )
            self._blank(is_code)
            values = _where(pc.invert(is_code), values)
        if column.name.startswith("depth") and column.minimum is not None:
            values = self._downwards(values)
        if (factors != 1).any():
            values = pc.round(pc.multiply(values, factors), _DIGITS_KEPT)
        if column.implied_decimals:
            scaled = pc.divide(values, 10.0**column.implied_decimals)
            values = pc.if_else(pc.match_substring_regex(texts, "[.,]"), values, scaled)
        return values

    def _name_seasons(self) -> None:
        which = "last" if self._conventions.names_season_by_end else "first"
        years = {
            code: str(first + (which == "last"))
            for code, text in self._flagged(self._texts.is_valid())
            if (first := dates.first_year_of_season(text))
        }
        self._remark(f"a season was named by its {which} year in", list(years))
        self._respell(years)

    def _downwards(self, depths: pa.Array) -> pa.Array:
        if not self._conventions.is_negative(
            self._column.name, pc.min_max(depths).as_py().values()
        ):
            return depths
        changed = pc.indices_nonzero(depths).to_pylist()
        self._remark("every depth is negative, so the sign was changed in", changed)
        return pc.abs(depths)

    def _as_written(self) -> pa.Array:
        column, texts, conventions = self._column, self._texts, self._conventions
        if has_only(texts, digits) and (pc.max(pc.binary_length(texts)).as_py() or 0) <= 18:
            return texts.cast(ARROW_TYPES[column.type])
        plain = _matches(texts, "-?[0-9]{1,18}" if column.type == "integer" else _DECIMAL)
        ambiguous = _matches(texts, numbers.AMBIGUOUS)
        if column.type == "coordinate":  # No way of recording a position gives 64 thousand.
            ambiguous = pc.and_not(ambiguous, _matches(texts, "-?[0-9]{2}[.,][0-9]{3}"))
        if ambiguous.true_count and _matches(texts, "[1-9][0-9]{2}").true_count:
            conventions.see_whole_hundreds(column.name)
        plain_texts = _where(pc.and_not(plain, ambiguous), texts)
        for mark in ".,":
            conventions.see_mark(column.name, mark, _count(pc.match_substring(plain_texts, mark)))
        values = pc.replace_substring(plain_texts, ",", ".").cast(ARROW_TYPES[column.type])
        for code, text in self._rest(values):
            if numbers.is_ambiguous(text):
                conventions.see_ambiguous(column.name, text, partial(self._line, code))
            elif shown := numbers.decimal_mark_shown(text):
                conventions.see_mark(column.name, shown)
        return self._parse_rest(values, _number_parser(column, conventions.grouping(column.name)))

    def _rest(self, values: pa.Array) -> list[tuple[int, str]]:
        """The texts that have no value yet."""
        if values.null_count == self._texts.null_count:
            return []
        return self._flagged(pc.and_(values.is_null(), self._texts.is_valid()))

    def _parse_rest(self, values: pa.Array, parse: Callable[[str], Any]) -> pa.Array:
        parsed = []
        for code, text in self._rest(values):
            try:
                parsed.append(parse(text))
            except ValueError as error:
                parsed.append(None)
                is_formula = text.startswith("=")
                self._faults.setdefault(code, "is a formula" if is_formula else str(error))
        if not parsed:
            return values
        rest = pc.and_(values.is_null(), self._texts.is_valid())
        return pc.replace_with_mask(values, rest, pa.array(parsed, values.type))

    def _reject(self, faulty: pa.Array, problem: str) -> None:
        for code in pc.indices_nonzero(faulty).to_pylist():
            self._faults.setdefault(code, problem)

    @cached_property
    def _first_rows(self) -> dict[int, int]:
        codes, rows = np.unique(self._codes, return_index=True)
        return dict(zip(codes.tolist(), rows.tolist(), strict=True))

    def _line(self, code: int) -> int:
        return int(self._lines[self._first_rows[code]])


def _cleaned(column: Column, texts: pa.Array) -> pa.Array:
    """Trimmed and respelled texts, null where they mean that there is no value."""
    is_whole = has_only(texts, digits)
    is_bare = is_whole or has_only(texts, _SIGNS_AND_DIGITS)
    if not is_bare:
        texts = _unwrapped(texts)
    if column.is_serial_number and not is_whole:
        ungrouped = pc.replace_substring_regex(texts, rf"{_DECIMAL_ZEROS}$|[^0-9]", "")
        texts = pc.if_else(_matches(texts, _GROUPED_DIGITS), ungrouped, texts)
    if (column.type == "text" or column.zero_pad) and not is_whole:
        # A label that was exported as a number must still match the same label in another file.
        texts = pc.replace_substring_regex(texts, f"^([0-9]+){_DECIMAL_ZEROS}$", r"\1")
    if width := column.zero_pad:
        texts = pc.if_else(pc.ascii_is_decimal(texts), pc.utf8_lpad(texts, width, "0"), texts)
    lowered = texts if is_bare else pc.utf8_lower(texts)
    choices = [(choice, choice) for choice in column.choices if isinstance(choice, str)]
    spellings = (*choices, *column.spellings)
    words = pc.utf8_rtrim(pc.utf8_normalize(lowered, "NFKC"), ".") if spellings else lowered
    for written, meant in spellings:
        texts = pc.if_else(pc.equal(words, written.lower().rstrip(".")), meant, texts)
    markers = pa.array(["", *(marker.lower() for marker in column.missing)], pa.string())
    return _where(pc.invert(pc.is_in(lowered, markers)), texts)


def _unwrapped(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_trim(texts, " \t\n\r\xa0\u202f\u2009\u200b")
    if pc.any(pc.starts_with(texts, '"')).as_py() or pc.any(pc.starts_with(texts, "=")).as_py():
        # Quotes that follow a space, and the ="012" that keeps a spreadsheet from dropping zeros.
        return pc.replace_substring_regex(texts, r'^=?"\s*([^"]*?)\s*"$', r"\1")
    return texts


def _number_parser(column: Column, grouping: str) -> Callable[[str], Any]:
    if column.type == "integer":
        return partial(numbers.parse_integer, grouping=grouping)
    if column.type == "number":
        return lambda text: float(numbers.parse_number(text, grouping))
    sides = {"lat": "NS", "lon": "EWO"}.get(fold(column.name)[:3], "NSEWO")
    return partial(numbers.parse_coordinate, grouping=grouping, hemispheres=sides)


def _parse_boolean(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise ValueError("is neither true nor false")
    return _BOOLEANS[text.lower()]


def _matches(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(texts, f"^(?:{pattern})$")


def _where(keep: pa.Array, values: pa.Array) -> pa.Array:
    return pc.if_else(keep, values, pa.scalar(None, values.type))


def _floats(values: pa.Array) -> pa.Array:
    return values.cast(pa.float64(), safe=False)


def _count(flags: pa.Array) -> int:
    return pc.sum(flags).as_py() or 0
