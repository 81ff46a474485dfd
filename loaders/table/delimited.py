"""Rows of a CSV file, or of any text with a separator."""

import copy
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from loaders import limits
from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.spec import FileKind, ReadOptions
from loaders.table.header_rows import MOST_ROWS, Header, header_at
from loaders.table.headers import looks_like_data
from loaders.table.source import Lines, Source, TextBlock
from loaders.table.text import TextFile

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 100
_SMALL_BYTES = 20_000_000
# Arrow is twice as quick on pieces that fit the processor's cache, but fails on a longer row.
_PIECE_BYTES = 1 << 19


class DelimitedSource(Source):
    """Arrow splits a block in which every line is one whole row; others are first tidied."""

    def __init__(self, file: InputFile, kind: FileKind, options: ReadOptions) -> None:
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
        self.name = file.name
        self._text = TextFile(file, options.encoding)
        self.warnings = self._text.warnings
        self.is_small = len(file.head(_SMALL_BYTES)) < _SMALL_BYTES
        sample = next(self._text.blocks(_SAMPLE_CHARACTERS), (1, ""))[1].split("\n")
        index, self._separator, header = _find_header(
            sample, kind, _separators(file.name, options), options.plain
        )
        try:
            header.match.check(self.name, kind)
        except LoadError as error:
            raise LoadError(" ".join([str(error), *self.warnings])) from None
        self._start(index + 1, header, sample[index:])
        self.titles = [line.strip(f' "{self._separator}') for line in sample[:index]]
        self._above = [
            (number, "the row stands above the header")
            for number, line in enumerate(sample[:index], 1)
            if looks_like_data(_split([line], self._separator)[0], self.header)
        ]
        self._padding = f' \t\xa0"{self._separator}'
        self._blank_row = re.compile(f"\n[{re.escape(self._padding)}]*+\n")
        names = {separator: name for name, separator in SEPARATORS.items()}
        self.layout = {
            "encoding": self._text.encoding,
            "separator": names.get(self._separator, self._separator),
            "header line": str(index + 1),
        }

    def _start(self, line: int, header: Header, lines: list[str]) -> None:
        """`lines` are the file's, from the header on."""
        self.header = list(header.match.header)
        length = sum(length for _, length in _records(lines, self._separator)[: header.n_rows])
        self._first_line = line + length
        self._width = self._usual_width(lines[length:][:_SAMPLE_LINES])
        mark = re.escape(self._separator)
        field = f'(?:"(?:[^"]|"")*+"|[^"{mark}][^{mark}]*+|)'
        self._whole_row = re.compile(f"{field}(?:{mark}{field}){{{self._width - 1}}}")

    def cells(self, row_text: str) -> list[str]:
        return _split(row_text.split("\n"), self._separator)[0]

    def below(self, line: int, header: Header) -> Source:
        rest = copy.copy(self)
        ((_, lines),) = self._text.lines_from(np.array([line]), _SAMPLE_LINES)
        rest._start(line, header, lines)
        rest._above = []
        return rest

    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        if self._above:
            yield TextBlock(np.empty(0, np.int64), {}, self._above)
        carried: list[str] = []
        end = self._first_line
        for numbers, text, regular in self._text.split_blocks(partial(self._regular, positions)):
            (first, text), end = self._below_header(numbers, text), numbers.stop
            if not text:
                continue
            if regular and not carried:
                yield regular
                continue
            lines = carried + text.split("\n")[:-1]
            block, carried = self._tidied_block(first - len(carried), lines, positions, False)
            yield block
        if carried:
            yield self._tidied_block(end - len(carried), carried, positions, True)[0]

    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        for line, texts in self._text.lines_from(lines, limits.LINES_IN_A_ROW):
            length = self._record(texts)[1] if '"' in texts[0] else 1
            yield line, "\n".join(texts[:length])

    def _usual_width(self, lines: list[str]) -> int:
        """The header's width, unless the rows agree on another by separators left at the end.

        One row is never excused so: an unquoted decimal comma shifts its fields in the same way.
        """
        named = max((place for place, cell in enumerate(self.header, 1) if cell.strip()), default=1)
        rows = [_split([line], self._separator)[0] for line in lines if line.strip()]
        widths = Counter(len(row) for row in rows if not "".join(row[len(self.header) :]).strip())
        for width, count in widths.most_common(1):
            if width >= named and count > 0.9 * len(rows) and not widths[len(self.header)]:
                return width
        return len(self.header)

    def _below_header(self, numbers: range, text: str) -> tuple[int, str]:
        """What a block has of the rows, and the number of its first line."""
        n_above = max(self._first_line - numbers.start, 0)
        return numbers.start + n_above, text.split("\n", n_above)[-1]

    def _regular(self, positions: Sequence[int], numbers: range, text: str) -> TextBlock | None:
        """None unless every line is one whole row."""
        (first, text), end = self._below_header(numbers, text), numbers.stop
        if not text:
            return None
        # An open quote on the last line swallows an extra row, and so shows in the count.
        extra_row = self._separator * (self._width - 1) + '""\n' if '"' in text else ""
        try:
            table = self._parse(text + extra_row, positions, _PIECE_BYTES)
        except pa.ArrowInvalid:
            return None
        if table.num_rows != end - first + bool(extra_row):
            return None
        fields = _fields(table.slice(0, end - first))
        if self._has_blank_row(text, fields):
            return None
        return TextBlock(np.arange(first, end), fields, text=text)

    def _has_blank_row(self, text: str, fields: dict[int, pa.DictionaryArray]) -> bool:
        """One column that is never blank spares the search."""
        trimmed = (pc.utf8_trim(field.dictionary, self._padding) for field in fields.values())
        return all(pc.equal(texts, "").true_count for texts in trimmed) and bool(
            self._blank_row.search(f"\n{text}")
        )

    def _tidied_block(
        self, first: int, lines: list[str], positions: Sequence[int], is_last: bool
    ) -> tuple[TextBlock, list[str]]:
        """Also gives back the last lines, if their row may go on in the next block."""
        rows, numbers, malformed = [], [], []
        index = 0
        while index < len(lines):
            line, length = lines[index], 1
            if not line.strip(self._padding):
                index += 1
                continue
            if '"' not in line:
                width = line.count(self._separator) + 1
            elif self._whole_row.fullmatch(line):
                width = self._width
            elif not is_last and len(lines) - index < limits.LINES_IN_A_ROW:
                break
            else:
                cells, length = self._record(lines[index : index + limits.LINES_IN_A_ROW])
                width = len(cells)
                line = self._separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)
            if width == self._width:
                rows.append(line)
                numbers.append(first + index)
            elif width:
                reason = f"the row has {width} fields where {self._width} are expected"
                malformed.append((first + index, reason))
            else:
                malformed.append((first + index, "a quotation mark is opened and not closed"))
            index += length
        fields = _fields(self._parse("\n".join(rows) + "\n", positions)) if rows else {}
        return TextBlock(np.array(numbers, np.int64), fields, malformed), lines[index:]

    def _record(self, lines: list[str]) -> tuple[list[str], int]:
        """The row that starts at the first line, and its length in lines. No cells if it is open.

        A stray quote must cost one row and not swallow the rows after it.
        """
        cells = _split(lines[:1], self._separator)[0]
        if not cells or not cells[-1].endswith("\n"):
            return cells, 1
        cells, length = _split(lines, self._separator, strict=True)
        row_like = sum(line.count(self._separator) >= self._width - 1 for line in lines[:length])
        swallows_rows = row_like > 1 and any(
            cell.count(self._separator) >= self._width - 1 for cell in cells
        )
        return (cells, length) if len(cells) == self._width and not swallows_rows else ([], 1)

    def _parse(self, text: str, positions: Sequence[int], piece_bytes: int = 0) -> pa.Table:
        data, has_quotes = text.encode(), '"' in text
        wanted = [str(position) for position in positions]
        return pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(
                column_names=[str(position) for position in range(self._width)],
                block_size=piece_bytes or len(data) + 1,
                use_threads=False,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._separator,
                quote_char=has_quotes and '"',
                newlines_in_values=has_quotes,
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                check_utf8=False,
            ),
        )


def _fields(table: pa.Table) -> dict[int, pa.DictionaryArray]:
    return {int(name): _encoded(table[name]) for name in table.column_names}


def _encoded(texts: pa.ChunkedArray) -> pa.DictionaryArray:
    """Its pieces get one dictionary, and their codes are quicker to join than their texts."""
    pieces = texts.dictionary_encode().chunks
    codes = pa.concat_arrays([piece.indices for piece in pieces])
    return pa.DictionaryArray.from_arrays(codes, pieces[-1].dictionary, safe=False)


def _split(lines: Sequence[str], separator: str, strict: bool = False) -> tuple[list[str], int]:
    """The cells of the first row, and the number of lines that it takes."""
    ended = (line + "\n" for line in lines[: limits.LINES_IN_A_ROW])
    reader = csv.reader(ended, delimiter=separator, strict=strict, skipinitialspace=True)
    try:
        return next(reader, []), reader.line_num
    except csv.Error:
        return [], 1


def _separators(file_name: str, options: ReadOptions) -> list[str]:
    if options.separator is None:
        return list(SEPARATORS.values())
    separator = {**SEPARATORS, "\\t": "\t"}.get(options.separator.lower(), options.separator)
    if len(separator) != 1 or separator not in "\t,;|:~^!#$%&*/@":
        raise LoadError(
            f'{file_name}: --separator "{options.separator}" cannot be used. '
            f"Give one punctuation mark, or one of {', '.join(SEPARATORS)}."
        )
    return [separator]


def _records(lines: list[str], separator: str) -> list[tuple[list[str], int]]:
    """As many rows as a header may take, each with its length in lines."""
    records: list[tuple[list[str], int]] = []
    start = 0
    while len(records) < MOST_ROWS and start < len(lines):
        records.append(_split(lines[start : start + limits.LINES_IN_A_ROW], separator))
        start += records[-1][1]
    return records


def _find_header(
    lines: list[str], kind: FileKind, separators: list[str], plain: bool
) -> tuple[int, str, Header]:
    """The first line that has all the required columns, or else the one that comes closest."""
    found = None
    for index in range(min(len(lines), limits.LINES_ABOVE_HEADER + 1)):
        for separator in separators:
            header = header_at(kind, [row for row, _ in _records(lines[index:], separator)], plain)
            if found is None or header.match.score > found[2].match.score:
                found = index, separator, header
        if found and not found[2].match.missing:
            break
    assert found is not None
    return found
