"""Gives the columns of a table of text their types, so that SQL can compute with them."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders.spec import Column, ReadOptions, ValueType
from loaders.table import dates
from loaders.table.cells import ARROW_TYPES
from loaders.table.conventions import Conventions
from loaders.table.convert import convert
from loaders.table.mapping.statement import Use
from loaders.table.source import Lines, Source, TextBlock

_SAMPLE_TEXTS = 200
_NUMERAL = r"^[-+−–]?[0-9.,'’\pZ]*[0-9][.,]?([eE][-+]?[0-9]+)?$"
# Leading zeros, or more digits than a float holds.
_CODE = r'^[\s="]*(0[0-9]+|[0-9]{16,})[\s"]*$'


@dataclass
class TypedTable:
    lines: Lines
    # By position in the header.
    columns: dict[int, pa.ChunkedArray] = field(default_factory=dict)
    # Line and reason of each row that cannot be read. Those that could be split are in `lines`.
    faults: dict[int, str] = field(default_factory=dict)
    # Why a column that has numbers or dates is text, by position.
    remarks: dict[int, str] = field(default_factory=dict)


def sql_names(header: Sequence[str]) -> list[str]:
    """A blank header is column_N, and a second of one name is NAME_2."""
    names, seen = [], Counter[str]()
    for place, cell in enumerate(header, 1):
        name = stem = " ".join(cell.split()) or f"column_{place}"
        while seen[name.lower()]:
            seen[stem.lower()] += 1
            name = f"{stem}_{seen[stem.lower()]}"
        seen[name.lower()] += 1
        names.append(name)
    return names


def read_typed(source: Source, uses: Mapping[int, Set[Use]], options: ReadOptions) -> TypedTable:
    return type_blocks(source, list(source.blocks(sorted(uses) or [0])), uses, options)


def type_blocks(
    source: Source, blocks: list[TextBlock], uses: Mapping[int, Set[Use]], options: ReadOptions
) -> TypedTable:
    """A column with a few values that are not numbers is text, unless it is computed with."""
    malformed = dict(fault for block in blocks for fault in block.malformed)
    blocks = [block for block in blocks if len(block.lines)]
    lines = np.concatenate([np.empty(0, np.int64), *(block.lines for block in blocks)])
    names = sql_names(source.header)
    readers = [_ColumnReader(names[place], place, use, blocks) for place, use in uses.items()]
    conventions = Conventions(source, options)
    for reader in readers:
        reader.choose_type(Conventions(source, options))
    for _ in range(2):
        results = [reader.read(conventions) for reader in readers]
        if conventions.settle():
            break
    table = TypedTable(lines, faults=malformed)
    for reader, (values, faults) in zip(readers, results, strict=True):
        table.columns[reader.place] = values
        table.faults = faults | table.faults
        if reader.remark:
            table.remarks[reader.place] = reader.remark
    return table


class _ColumnReader:
    def __init__(self, name: str, place: int, uses: Set[Use], blocks: list[TextBlock]) -> None:
        self.place, self.remark = place, ""
        self._name, self._uses, self._blocks = name, uses, blocks
        self._type: ValueType = "text"

    def choose_type(self, trial: Conventions) -> None:
        if self._uses <= {"copied", "text"}:
            return
        self._type = _likely_type(self._sample(trial))
        if self._type == "number" and (code := self._first_code()):
            self._type, self.remark = "text", f'it holds the code "{code}"'
        if self._type != "text" and "number" not in self._uses:
            for line, reason in self.read(trial)[1].items():
                self._type, self.remark = "text", f"on line {line}, {reason}"
                break

    def read(self, conventions: Conventions) -> tuple[pa.ChunkedArray, dict[int, str]]:
        column = Column(self._name, self._type, "")
        chunks = []
        faults: dict[int, str] = {}
        for block in self._blocks:
            result = convert(column, block.fields[self.place], block.lines, conventions)
            chunks.append(result.values)
            faults |= {int(block.lines[row]): result.fault(row)[1] for row in result.bad_rows}
        values = pa.chunked_array(chunks, ARROW_TYPES[self._type])
        if self._type == "number":
            with suppress(pa.ArrowInvalid):
                values = values.cast(pa.int64())
        return values, faults

    def _sample(self, trial: Conventions) -> list[str]:
        """Distinct values from the first rows that have any."""
        texts: list[str] = []
        for block in self._blocks:
            distinct = block.fields[self.place].dictionary[:_SAMPLE_TEXTS]
            rows = np.arange(len(distinct), dtype=np.int32)
            each = pa.DictionaryArray.from_arrays(rows, distinct)
            cleaned = convert(Column(self._name, "text", ""), each, block.lines, trial).values
            texts += cleaned.drop_null().to_pylist()
            if len(texts) >= _SAMPLE_TEXTS / 2:
                break
        return texts

    def _first_code(self) -> str | None:
        for block in self._blocks:
            texts = block.fields[self.place].dictionary
            if len(codes := texts.filter(pc.match_substring_regex(texts, _CODE))):
                return str(codes[0].as_py())
        return None


def _likely_type(texts: list[str]) -> ValueType:
    """That of half the values or more. A column with no value at all is of numbers."""
    days = [text for text in texts if _is_date(text)]
    if days and 2 * len(days) >= len(texts):
        return "timestamp" if any(":" in text for text in days) else "date"
    numerals = pc.match_substring_regex(pa.array(texts, pa.string()), _NUMERAL).true_count
    if 2 * numerals >= len(texts):
        return "number"
    return "coordinate" if 2 * sum("°" in text for text in texts) >= len(texts) else "text"


def _is_date(text: str) -> bool:
    """Digits alone, such as 20240613, stay a number."""
    if sum(not character.isdigit() for character in text) >= 2:
        for order in dates.ORDERS:
            with suppress(ValueError):
                return bool(dates.parse_timestamp(text, order))
    return False
