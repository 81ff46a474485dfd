"""Gathers the text of each of a kind's columns, which a file may spread over several."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders.spec import Column, FileKind
from loaders.table.date_cells import join_date_parts
from loaders.table.headers import HeaderMatch
from loaders.table.marks import NOT_NUMERIC, number_and_word
from loaders.table.source import Lines, TextBlock, encode
from loaders.table.unread import is_blank, unit_in_cell
from loaders.units import quantity_of

Fields = dict[str, tuple[Column, pa.DictionaryArray]]


def gather(kind: FileKind, match: HeaderMatch, block: TextBlock) -> tuple[Lines, Fields]:
    fields: Fields = {}
    for column in kind.columns:
        parts = [block.fields[place] for place in match.positions.get(column.name, ())]
        if len(parts) > 1:
            fields[column.name] = replace(column, date_order="ymd"), join_date_parts(column, parts)
        elif angle := match.angle_parts.get(column.name):
            others = {part: block.fields[place] for part, place in angle.items()}
            fields[column.name] = column, _joined(_position, degrees=parts[0], **others)
        elif (place := match.unit_positions.get(column.name)) is not None:
            texts = _joined(_with_unit, number=parts[0], unit=block.fields[place])
            fields[column.name] = column, texts
        elif parts:
            fields[column.name] = column, parts[0]
    for column in kind.columns:
        if column.unit_in and column.name in fields:
            fields |= _units_moved(kind, column, fields)
        elif column.unit_in in fields:
            fields |= _units_overruled(column, fields)
    return _unpivoted(kind, match, block, fields) if match.wide else (block.lines, fields)


def _joined(join: Callable[..., str], **fields: pa.DictionaryArray) -> pa.DictionaryArray:
    """`join` of each row's texts, called once for each distinct set of them."""
    texts = [field.dictionary_decode() for field in fields.values()]
    rows = pc.binary_join_element_wise(*texts, "\0").dictionary_encode()
    joined = [
        join(**dict(zip(fields, map(str.strip, row.split("\0")), strict=True)))
        for row in rows.dictionary.to_pylist()
    ]
    return pa.DictionaryArray.from_arrays(rows.indices, pa.array(joined, pa.string()))


def _position(degrees: str, minutes: str = "", seconds: str = "", hemisphere: str = "") -> str:
    if is_blank(degrees):
        return ""
    text = degrees.rstrip("°").removesuffix(".0")
    if not (is_blank(minutes) and is_blank(seconds)):
        text += "°" + minutes.rstrip("'′").removesuffix(".0") + "'"
        text += "" if is_blank(seconds) else seconds.rstrip('"″') + '"'
    if is_blank(hemisphere):
        return text
    side = hemisphere[0].upper()
    return (text.removeprefix("-") if side in "SWO" else text) + side


def _with_unit(number: str, unit: str) -> str:
    if is_blank(unit) or not number[-1:].isdigit():
        return number
    known = unit_in_cell(unit)
    return f"{number} {known.name if known else unit}"


def _units_moved(kind: FileKind, column: Column, fields: Fields) -> Fields:
    """A unit typed after a number goes to the kind's column of units."""
    field = fields[column.name][1]
    if not pc.match_substring_regex(field.dictionary, NOT_NUMERIC).true_count:
        return {}
    numbers, units = (
        pa.DictionaryArray.from_arrays(field.indices, pa.array(texts, pa.string()))
        for texts in zip(*map(number_and_word, field.dictionary.to_pylist()), strict=True)
    )
    unit_column = next(each for each in kind.columns if each.name == column.unit_in)
    apart = fields[unit_column.name][1] if unit_column.name in fields else units
    return {
        column.name: (column, numbers),
        unit_column.name: (unit_column, _joined(_one_unit, typed=units, apart=apart)),
    }


def _units_overruled(absent: Column, fields: Fields) -> Fields:
    """A number that is converted by the unit typed after it must not be converted again."""
    assert absent.unit_in is not None
    column, units = fields[absent.unit_in]
    for other, numbers in fields.values():
        if quantity_of(other) == quantity_of(absent):
            units = _joined(lambda n, unit: "" if n[-1:].isalpha() else unit, n=numbers, unit=units)
    return {column.name: (column, units)}


def _one_unit(typed: str, apart: str) -> str:
    if not typed:
        return apart
    agree = is_blank(apart) or unit_in_cell(typed) == unit_in_cell(apart)
    return typed.rstrip(".") if agree else f"{typed} or {apart}"


def _unpivoted(
    kind: FileKind, match: HeaderMatch, block: TextBlock, fields: Fields
) -> tuple[Lines, Fields]:
    unpivot, wide = kind.unpivot, match.wide
    assert unpivot is not None
    columns = {column.name: column for column in kind.columns}
    rows, classes = np.divmod(np.arange(len(block.lines) * len(wide)), len(wide))
    labels = encode([match.header[place] for place in wide])
    cells = pa.concat_arrays([block.fields[place].dictionary_decode() for place in wide])
    values = cells.take(classes * len(block.lines) + rows).dictionary_encode()
    return block.lines[rows], {
        **{name: (column, field.take(rows)) for name, (column, field) in fields.items()},
        unpivot.label: (columns[unpivot.label], labels.take(classes)),
        unpivot.value: (columns[unpivot.value], values),
    }
