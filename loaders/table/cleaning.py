"""Trims and respells a column's texts, whatever its type, and empties those that mean no value."""

from string import digits

import pyarrow as pa
import pyarrow.compute as pc

from loaders.spec import Column
from loaders.table.source import has_only

SIGNS_AND_DIGITS = f"{digits}.,:/-"
_DECIMAL_ZEROS = "[.,]00?"
_GROUPED_DIGITS = f"[0-9]{{1,3}}([., \xa0\u202f][0-9]{{3}})+({_DECIMAL_ZEROS})?"


def cleaned(column: Column, texts: pa.Array) -> pa.Array:
    """Trimmed and respelled texts, null where they mean that there is no value."""
    is_whole = has_only(texts, digits)
    is_bare = is_whole or has_only(texts, SIGNS_AND_DIGITS)
    if not is_bare:
        texts = _unwrapped(texts)
    if column.is_serial_number and not is_whole:
        ungrouped = pc.replace_substring_regex(texts, rf"{_DECIMAL_ZEROS}$|[^0-9]", "")
        texts = pc.if_else(matches(texts, _GROUPED_DIGITS), ungrouped, texts)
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
    return where(pc.invert(pc.is_in(lowered, markers)), texts)


def _unwrapped(texts: pa.Array) -> pa.Array:
    texts = pc.utf8_trim(texts, " \t\n\r\xa0\u202f\u2009\u200b")
    if pc.any(pc.starts_with(texts, '"')).as_py() or pc.any(pc.starts_with(texts, "=")).as_py():
        # Quotes that follow a space, and the ="012" that keeps a spreadsheet from dropping zeros.
        return pc.replace_substring_regex(texts, r'^=?"\s*([^"]*?)\s*"$', r"\1")
    return texts


def matches(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(texts, f"^(?:{pattern})$")


def where(keep: pa.Array, values: pa.Array) -> pa.Array:
    return pc.if_else(keep, values, pa.scalar(None, values.type))
