"""The distinct texts of one column while they are converted, with their faults and remarks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders.roles import is_amount
from loaders.spec import Column
from loaders.table.cleaning import cleaned, where
from loaders.table.conventions import Conventions
from loaders.table.source import Lines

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


@dataclass(frozen=True)
class Remark:
    """Something that was done to a column's texts to read them."""

    # Such as "a footnote mark was left out of".
    action: str
    count: int
    first_line: int
    first_text: str


class Cells:
    """Each distinct text is known by its code: its place in the field's dictionary."""

    def __init__(
        self, column: Column, field: pa.DictionaryArray, lines: Lines, conventions: Conventions
    ) -> None:
        self.column, self.field, self.lines, self.conventions = column, field, lines, conventions
        self.codes = field.indices.to_numpy()
        self.texts = cleaned(column, field.dictionary)
        # By code.
        self.faults: dict[int, str] = {}
        self.remarks: list[Remark] = []

    def blank(self, flags: pa.Array) -> None:
        """Takes these texts to mean that there is no value."""
        if codes := pc.indices_nonzero(flags).to_pylist():
            if is_amount(self.column) or self.column.type == "coordinate":
                self.remark('a mark or code for "no value" was left empty in', codes)
            self.texts = where(pc.invert(flags), self.texts)

    def respell(self, texts: dict[int, str]) -> None:
        if texts:
            chosen = np.zeros(len(self.texts), bool)
            chosen[list(texts)] = True
            new = cleaned(self.column, pa.array(texts.values(), pa.string()))
            self.texts = pc.replace_with_mask(self.texts, pa.array(chosen), new)

    def remark(self, action: str, codes: list[int]) -> None:
        rows = np.flatnonzero(np.isin(self.codes, codes) if codes else [])
        if len(rows):
            text = self.field[int(rows[0])].as_py().strip()
            self.remarks.append(Remark(action, len(rows), int(self.lines[rows[0]]), text))

    def flagged(self, flags: pa.Array) -> list[tuple[int, str]]:
        codes = pc.indices_nonzero(flags)
        return list(zip(codes.to_pylist(), self.texts.take(codes).to_pylist(), strict=True))

    def fault(self, row: int) -> tuple[str, str]:
        code = int(self.codes[row])
        text = self.field.dictionary[code].as_py().strip()
        shown = " ".join(text[:60].split())
        quoted = f' "{shown}"' if text else ""
        return text, f"{self.column.name.replace('_', ' ')}{quoted} {self.faults[code]}"

    def rest(self, values: pa.Array) -> list[tuple[int, str]]:
        """The texts that have no value yet."""
        if values.null_count == self.texts.null_count:
            return []
        return self.flagged(pc.and_(values.is_null(), self.texts.is_valid()))

    def parse_rest(self, values: pa.Array, parse: Callable[[str], Any]) -> pa.Array:
        parsed = []
        for code, text in self.rest(values):
            try:
                parsed.append(parse(text))
            except ValueError as error:
                parsed.append(None)
                is_formula = text.startswith("=")
                self.faults.setdefault(code, "is a formula" if is_formula else str(error))
        if not parsed:
            return values
        rest = pc.and_(values.is_null(), self.texts.is_valid())
        return pc.replace_with_mask(values, rest, pa.array(parsed, values.type))

    def reject(self, faulty: pa.Array, problem: str) -> None:
        for code in pc.indices_nonzero(faulty).to_pylist():
            self.faults.setdefault(code, problem)

    @cached_property
    def _first_rows(self) -> dict[int, int]:
        codes, rows = np.unique(self.codes, return_index=True)
        return dict(zip(codes.tolist(), rows.tolist(), strict=True))

    def line(self, code: int) -> int:
        return int(self.lines[self._first_rows[code]])


def floats(values: pa.Array) -> pa.Array:
    return values.cast(pa.float64(), safe=False)
