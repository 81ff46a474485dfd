"""Converts a column of numbers or coordinates, in the column's own unit."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from string import digits
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from loaders.roles import is_sampling_factor
from loaders.spec import Column
from loaders.table import dates, marks, numbers
from loaders.table.cells import ARROW_TYPES, Cells, floats
from loaders.table.cleaning import matches, where
from loaders.table.header_words import folded_names
from loaders.table.source import has_only
from loaders.units import Unit, unit_named, unit_of
from loaders.words import fold

_DECIMAL = r"-?[0-9]{1,20}([.,][0-9]{1,20})?"
# So that 9.5 cm is 95 mm exactly, and on the right side of a legal size.
_DIGITS_KEPT = 10
_DURATION = re.compile(r"([0-9]{1,4}) ?[:h] ?([0-5][0-9])(?::([0-5][0-9]))?")


def number_values(cells: Cells, unit: Unit | None) -> pa.Array:
    if cells.column.name == "year":
        _name_seasons(cells)
    factors = _take_off_units(cells, unit)
    column, texts = cells.column, cells.texts
    values = _as_written(cells)
    # Left empty, a factor or the minutes of a position would be taken for 1 or for 0.
    if not (column.choices or is_sampling_factor(column) or column.name.endswith("_minutes")):
        is_code = pc.is_in(floats(values), pa.array(marks.impossible_codes(column), pa.float64()))
        cells.blank(is_code)
        values = where(pc.invert(is_code), values)
    if column.name.startswith("depth") and column.minimum is not None:
        values = _downwards(cells, values)
    if (factors != 1).any():
        values = pc.round(pc.multiply(values, factors), _DIGITS_KEPT)
    if column.implied_decimals:
        scaled = pc.divide(values, 10.0**column.implied_decimals)
        values = pc.if_else(pc.match_substring_regex(texts, "[.,]"), values, scaled)
    return values


def _take_off_units(cells: Cells, unit: Unit | None) -> NDArray[np.float64]:
    """Gives what each number is to be multiplied by, to be in the column's unit."""
    own = unit_of(cells.column)
    factors = np.full(len(cells.texts), unit.size / own.size if own and unit else 1.0)
    if has_only(cells.texts, f"{digits}.,-"):
        return factors
    bare, converted = {}, defaultdict(list)
    for code, text in cells.flagged(pc.match_substring_regex(cells.texts, marks.NOT_NUMERIC)):
        number, word = marks.number_and_word(text)
        named = unit_named(word)
        if own and own.dimension == "time" and (clock := _DURATION.fullmatch(text)):
            hours = sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups()))
            bare[code], factors[code] = "1", hours / own.size
        elif own and named and named.dimension == own.dimension:
            bare[code], factors[code] = number, named.size / own.size
            if named != own:
                converted[f"{named.name} was converted to {own.name} in"].append(code)
        elif word and named is None and fold(word) in folded_names(cells.column):  # 60 traps
            bare[code] = number
    for action, codes in converted.items():
        cells.remark(action, codes)
    cells.respell(bare)
    return factors


def _name_seasons(cells: Cells) -> None:
    which = "last" if cells.conventions.names_season_by_end else "first"
    years = {
        code: str(first + (which == "last"))
        for code, text in cells.flagged(cells.texts.is_valid())
        if (first := dates.first_year_of_season(text))
    }
    cells.remark(f"a season was named by its {which} year in", list(years))
    cells.respell(years)


def _downwards(cells: Cells, depths: pa.Array) -> pa.Array:
    if not cells.conventions.is_negative(cells.column.name, pc.min_max(depths).as_py().values()):
        return depths
    changed = pc.indices_nonzero(depths).to_pylist()
    cells.remark("every depth is negative, so the sign was changed in", changed)
    return pc.abs(depths)


def _as_written(cells: Cells) -> pa.Array:
    column, texts, conventions = cells.column, cells.texts, cells.conventions
    if has_only(texts, digits) and (pc.max(pc.binary_length(texts)).as_py() or 0) <= 18:
        return texts.cast(ARROW_TYPES[column.type])
    plain = matches(texts, "-?[0-9]{1,18}" if column.type == "integer" else _DECIMAL)
    ambiguous = matches(texts, numbers.AMBIGUOUS)
    if column.type == "coordinate":  # No way of recording a position gives 64 thousand.
        ambiguous = pc.and_not(ambiguous, matches(texts, "-?[0-9]{2}[.,][0-9]{3}"))
    if ambiguous.true_count and matches(texts, "[1-9][0-9]{2}").true_count:
        conventions.see_whole_hundreds(column.name)
    plain_texts = where(pc.and_not(plain, ambiguous), texts)
    for mark in ".,":
        conventions.see_mark(column.name, mark, _count(pc.match_substring(plain_texts, mark)))
    values = pc.replace_substring(plain_texts, ",", ".").cast(ARROW_TYPES[column.type])
    for code, text in cells.rest(values):
        if numbers.is_ambiguous(text):
            conventions.see_ambiguous(column.name, text, partial(cells.line, code))
        elif shown := numbers.decimal_mark_shown(text):
            conventions.see_mark(column.name, shown)
    return cells.parse_rest(values, _number_parser(column, conventions.grouping(column.name)))


def _number_parser(column: Column, grouping: str) -> Callable[[str], Any]:
    if column.type == "integer":
        return partial(numbers.parse_integer, grouping=grouping)
    if column.type == "number":
        return lambda text: float(numbers.parse_number(text, grouping))
    sides = {"lat": "NS", "lon": "EWO"}.get(fold(column.name)[:3], "NSEWO")
    return partial(numbers.parse_coordinate, grouping=grouping, hemispheres=sides)


def _count(flags: pa.Array) -> int:
    return pc.sum(flags).as_py() or 0
