"""Rows of a text file whose fields stand at fixed positions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders.files import find_table
from loaders.spec import ReadOptions
from loaders.table.source import Lines, Source, TextBlock
from loaders.table.text import TextFile
from loaders.table.workbook import SIGNATURES


class FixedWidthSource(Source):
    """`fields` gives each header its first and last character, counted from 1.

    A line may end early, as editors strip trailing spaces, but not before `shortest` characters.
    """

    def __init__(
        self,
        path: Path,
        options: ReadOptions,
        fields: Mapping[str, tuple[int, int]],
        shortest: int = 1,
        longest: int | None = None,
    ) -> None:
        self.name = path.name
        self.header = list(fields)
        self._text = TextFile(find_table(path), options.encoding)
        self.warnings = self._text.warnings
        self._spans = list(fields.values())
        self._shortest, self._longest = shortest, longest
        self.layout = {"encoding": self._text.encoding, "separator": "fixed width"}

    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        return (block for *_, block in self._text.split_blocks(partial(self._block, positions)))

    def _block(self, positions: Sequence[int], numbers: range, text: str) -> TextBlock:
        first = numbers.start
        rows = pa.array(text.split("\n")[:-1], pa.string())
        filled = pc.utf8_length(pc.utf8_rtrim_whitespace(rows)).to_numpy()
        faults = {
            f"the line is shorter than {self._shortest} characters": (
                pc.utf8_length(rows).to_numpy() < self._shortest
            ),
            f"the line is longer than {self._longest} characters": (
                filled > (self._longest or np.inf)
            ),
            "the line holds a tab, which shifts its fields": np.asarray(
                pc.match_substring(rows, "\t")
            ),
        }
        good = filled > 0
        malformed = []
        for reason, faulty in faults.items():
            malformed += [(first + int(row), reason) for row in np.flatnonzero(good & faulty)]
            good &= ~faulty
        rows, is_ascii = rows.filter(good), text.isascii()
        fields = {place: _cut(rows, *self._spans[place], is_ascii) for place in positions}
        return TextBlock(first + np.flatnonzero(good), fields, malformed)

    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        return ((line, texts[0]) for line, texts in self._text.lines_from(lines, 1))


def first_lines(path: Path, options: ReadOptions, characters: int) -> str:
    """Enough of a file to tell its edition by, or nothing if it is a workbook."""
    file = find_table(path)
    if file.head(4) in SIGNATURES:
        return ""
    return next(TextFile(file, options.encoding).blocks(characters), (1, ""))[1]


def _cut(rows: pa.Array, first: int, last: int, is_ascii: bool) -> pa.DictionaryArray:
    if is_ascii:  # Bytes are found at once; characters must be counted from the line's start.
        texts = pc.binary_slice(rows.view(pa.binary()), first - 1, last).view(pa.string())
    else:
        texts = pc.utf8_slice_codeunits(rows, first - 1, last)
    return texts.dictionary_encode()
