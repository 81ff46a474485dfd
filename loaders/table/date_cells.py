"""Converts a column of dates or timestamps."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from loaders.spec import Column
from loaders.table import dates
from loaders.table.cells import ARROW_TYPES, Cells
from loaders.table.cleaning import cleaned, matches, where

# Days 29 to 31 are left to the parser, which knows the calendar.
_ISO_DATE = r"(19|20)[0-9]{2}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])"
_ISO_TIMESTAMP = _ISO_DATE + r"[ T]([01][0-9]|2[0-3])(:[0-5][0-9]){1,2}"
_ISO_ZONE = r"(:[0-9]{2})(Z|[+-][0-9]{2}(:?[0-9]{2})?)$"
_TIME_ALONE = r"(?i)[0-9]{3,4}[ a-z.]*|[0-9]{1,2} ?([:h][0-9:. ]*|[ap]\.?m)[ a-z.]*"


def date_values(cells: Cells) -> pa.Array:
    column = cells.column
    if column.ignores_time_alone:
        cells.texts = where(pc.invert(matches(cells.texts, _TIME_ALONE)), cells.texts)
    is_date = column.type == "date"
    texts = cells.texts if is_date else pc.replace_substring_regex(cells.texts, _ISO_ZONE, r"\1")
    plain = matches(texts, _ISO_DATE if is_date else _ISO_TIMESTAMP)
    values = where(plain, texts).cast(ARROW_TYPES[column.type])
    if column.date_order is None:
        days = values.cast(pa.date32()).unique().drop_null().to_pylist()
        cells.conventions.see_iso_dates(column.name, days)
        for code, text in cells.rest(values):
            cells.conventions.see_date(column.name, text, partial(cells.line, code))
    order = column.date_order or cells.conventions.date_order()
    if column.month_only:
        months = pc.floor_temporal(values, unit="month")
        return cells.parse_rest(months, lambda text: dates.parse_month_and_date(text, order)[0])
    if column.day_may_be_unknown:
        return cells.parse_rest(values, lambda text: dates.parse_month_and_date(text, order)[1])
    parse = dates.parse_date if is_date else dates.parse_timestamp
    return cells.parse_rest(values, partial(parse, order=order))


def join_date_parts(column: Column, parts: list[pa.DictionaryArray]) -> pa.DictionaryArray:
    """Year, month and day as one text, which is empty if all three are."""
    texts = [
        pc.replace_substring_regex(cleaned(column, part.dictionary), r"[.,]0+$", "")
        .fill_null("")
        .take(part.indices)
        for part in parts
    ]
    joined = pc.binary_join_element_wise(*texts, "-").dictionary_encode()
    blanked = pc.replace_substring_regex(joined.dictionary, "^--$", "")
    return pa.DictionaryArray.from_arrays(joined.indices, blanked)
