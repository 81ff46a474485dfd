"""The rows that a mapping makes of a file."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from loaders.spec import FileKind
from loaders.table.headers import match_header
from loaders.table.mapping.evaluation import Output, Result
from loaders.table.source import Lines, Source, TextBlock
from loaders.table.stored import BLOCK_ROWS, as_text

# The lines that a block's rows come from, and the columns copied from them.
_Piece = tuple[Lines, dict[int, pa.DictionaryArray], list[tuple[int, str]]]


class MappedSource(Source):
    """Copied columns stream from the file as they were written; computed ones are in memory.

    A row keeps its line where it comes from one line, which gives no other row. Otherwise the
    rows of the result are numbered, since the models tell records apart by their lines.
    """

    def __init__(
        self,
        file: Source,
        kind: FileKind,
        result: Result,
        check_read: Callable[[Sequence[int]], None] = lambda _: None,
    ) -> None:
        self._file, self._result, self._check_read = file, result, check_read
        self._outputs = [output for _, output in result.outputs]
        self.name, self.header = file.name, [name for name, _ in result.outputs]
        self._lengths = [len(o) for o in self._outputs if isinstance(o, pa.ChunkedArray)]
        lines = result.lines
        self.keeps_lines = not self._lengths if lines is None else bool(np.diff(lines).all())
        self.layout = dict(file.layout)
        if not self.keeps_lines:
            self.layout["lines"] = "rows of the query's result"
        self.is_small, self.titles = file.is_small, file.titles
        self.notes = list(result.notes)
        written = [name for name, output in result.outputs if self._is_written(output)]
        computed = [name for name in self.header if name not in written]
        self.stores_numbers = not written or file.stores_numbers
        self.computed = frozenset([*computed, *match_header(kind, computed).positions])

    @property
    def warnings(self) -> Sequence[str]:  # type: ignore[override]
        return [*self._file.warnings, *self.notes]

    def unmapped(self) -> Source:
        return self._file if self.keeps_lines else self

    def place(self, line: int) -> str:
        return self._file.place(line) if self.keeps_lines else super().place(line)

    def check_used(self, positions: Sequence[int]) -> None:
        self._check_read(positions)

    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        if self.keeps_lines:
            yield from self._file.row_texts(lines)
            return
        for block in self.blocks(range(len(self.header))):
            rows = np.flatnonzero(np.isin(block.lines, lines))
            cells = [field.take(rows).to_pylist() for field in block.fields.values()]
            texts = map("\t".join, zip(*cells, strict=True))
            yield from zip(block.lines[rows].tolist(), texts, strict=True)

    def _is_written(self, output: Output) -> bool:
        """True of text, whose numbers follow the file's conventions."""
        if isinstance(output, int):
            return not self._file.is_computed(self._file.header[output])
        return bool(pa.types.is_string(output.type))

    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        outputs = {place: self._outputs[place] for place in positions}
        if faults := self._result.faults:
            yield TextBlock(np.empty(0, np.int64), {}, sorted(faults.items()))
        start = 0
        for lines, copied, malformed in self._pieces(outputs):
            count = len(lines)
            fields = {p: _field(o, copied, start, count) for p, o in outputs.items() if count}
            numbers = lines if self.keeps_lines else np.arange(start, start + count) + 1
            yield TextBlock(numbers, fields, malformed)
            start += count

    def _pieces(self, outputs: dict[int, Output]) -> Iterator[_Piece]:
        wanted = self._result.lines
        copies = sorted({output for output in outputs.values() if isinstance(output, int)})
        if wanted is None and not self._lengths:  # No SQL has read the file: every row is kept.
            for block in self._file.blocks(copies or [0]):
                yield block.lines, block.fields, block.malformed
        elif wanted is None or not copies:
            lines = np.arange(self._lengths[0]) if wanted is None else wanted
            for start in range(0, len(lines), BLOCK_ROWS):
                yield lines[start : start + BLOCK_ROWS], {}, []
        else:
            for block in self._file.blocks(copies):
                if len(block.lines):
                    yield _chosen(block, wanted)


def _chosen(block: TextBlock, wanted: Lines) -> _Piece:
    start, stop = np.searchsorted(wanted, [block.lines[0], block.lines[-1] + 1])
    lines = wanted[start:stop]
    if np.array_equal(lines, block.lines):
        return lines, block.fields, []
    rows = np.searchsorted(block.lines, lines)
    return lines, {place: _rows_of(field, rows) for place, field in block.fields.items()}, []


def _rows_of(field: pa.DictionaryArray, rows: Lines) -> pa.DictionaryArray:
    """Without the texts of the rows left out, which must have no say in how the rest are read."""
    codes = field.indices.take(rows).dictionary_encode()
    return pa.DictionaryArray.from_arrays(codes.indices, field.dictionary.take(codes.dictionary))


def _field(
    output: Output, copied: dict[int, pa.DictionaryArray], start: int, count: int
) -> pa.DictionaryArray:
    if isinstance(output, int):
        return copied[output]
    if isinstance(output, pa.Scalar):
        text = as_text(pa.repeat(output, 1)).dictionary
        return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), text)
    return as_text(output.slice(start, count).combine_chunks(), nan_is_missing=False)
