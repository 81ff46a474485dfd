"""Decodes a text file and streams it as blocks of whole lines."""

import codecs
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from loaders import limits
from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.table.code_pages import WESTERN, guess_code_page
from loaders.table.source import Lines

SplitT = TypeVar("SplitT")

# Larger blocks wait for fresh memory, and smaller ones convert the same texts more often.
BLOCK_CHARACTERS = 8_000_000
# Splitting a block takes longer than converting it.
_BLOCKS_AHEAD = 2
_STRIDE = 100_000
_SAMPLE_LINES = 500
_MIXED = "utf-8 and cp1252"
# UTF-32 comes first because its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbb\xbf")
# Bytes that cannot be decoded become this noncharacter, so that their line can be named.
_UNDECODABLE = "\uffff"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "opilio-mark"), error.end


def _mark(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return _UNDECODABLE, error.end


codecs.register_error("opilio-cp1252", _as_cp1252)
codecs.register_error("opilio-mark", _mark)


class TextFile:
    """A text file in any encoding, whose lines all come out ending in a line feed."""

    def __init__(self, file: InputFile, encoding: str | None, plain: bool = False) -> None:
        self.file = file
        self.encoding = _checked(file, encoding) if encoding else _detect_encoding(file)
        self.warnings: list[str] = []
        if not encoding and self.encoding in (WESTERN, _MIXED):
            self._weigh_code_page(may_change=not plain)

    def _weigh_code_page(self, may_change: bool) -> None:
        sample = _foreign_lines(self.file)
        guess, is_in_doubt = guess_code_page(b"\n".join(sample))
        if is_in_doubt:
            self.encoding = guess if may_change and guess != WESTERN else self.encoding
            codec = WESTERN if self.encoding == _MIXED else self.encoding
            cells = re.split(r'[,;|\t"]', sample[0].decode(codec, "replace"))
            shown = next((cell for cell in cells if not cell.isascii()), "").strip()[:40]
            self.warnings.append(
                f'The file is not UTF-8, and was read as {self.encoding}, which gives "{shown}". '
                "If that is wrong, load it again with --encoding, such as cp1251 (Russian), "
                "cp932 (Japanese), cp949 (Korean), gb18030 (Chinese) or cp1252 (Western)."
            )

    def blocks(self, size: int | None = None) -> Iterator[tuple[range, str]]:
        """Runs of whole lines, each with the numbers of those lines."""
        mixed = self.encoding == _MIXED
        codec, errors = ("utf-8", "opilio-cp1252") if mixed else (self.encoding, "opilio-mark")
        line = 1
        with self.file.open() as stream:
            reader = io.TextIOWrapper(stream, codec, errors)
            while text := self._read(reader, size or BLOCK_CHARACTERS):
                self._check(text, line)
                # Files that were joined end to end have a byte-order mark on later lines too.
                text = text.replace("\ufeff", "")
                if not text.endswith("\n"):
                    text = text.removesuffix("\x1a") + "\n"  # The end-of-file mark of DOS.
                numbers = range(line, line + _count_lines(text))
                yield numbers, text
                line = numbers.stop

    def split_blocks(
        self, split: Callable[[range, str], SplitT]
    ) -> Iterator[tuple[range, str, SplitT]]:
        """Each block with what `split` makes of it, on other threads, ahead of the caller."""
        coming: deque[tuple[range, str, Future[SplitT]]] = deque()

        def oldest() -> tuple[range, str, SplitT]:
            numbers, text, future = coming.popleft()
            return numbers, text, future.result()

        with ThreadPoolExecutor(_BLOCKS_AHEAD) as workers:
            for numbers, text in self.blocks():
                coming.append((numbers, text, workers.submit(split, numbers, text)))
                if len(coming) > _BLOCKS_AHEAD:
                    yield oldest()
            while coming:
                yield oldest()

    def lines_from(self, lines: Lines, count: int) -> Iterator[tuple[int, list[str]]]:
        """For each of the sorted `lines`, up to `count` lines that start with it."""
        for numbers, text in self.blocks():
            start, stop = lines.searchsorted([numbers.start, numbers.stop])
            yield from lines_in(text, numbers.start, lines[start:stop].tolist(), count)
            if stop == len(lines):
                return

    def _read(self, reader: io.TextIOWrapper, size: int) -> str:
        try:
            return reader.read(size) + reader.readline(limits.LINE_CHARACTERS + 1)
        except UnicodeError as error:
            raise LoadError(
                f"{self.file.name}: is not {self.encoding} text ({error}). Correct --encoding."
            ) from None

    def _check(self, text: str, first_line: int) -> None:
        def refuse(offset: int, problem: str) -> LoadError:
            line = first_line + text.count("\n", 0, offset)
            return LoadError(f"{self.file.name}, line {line}: {problem}")

        if (offset := text.find("\0")) >= 0:
            raise refuse(
                offset,
                "holds binary data, so the file is damaged or is not a table. "
                "Save it again as CSV or as an Excel workbook.",
            )
        if (offset := text.find(_UNDECODABLE)) >= 0:
            raise refuse(
                offset,
                f"is not {self.encoding} text. Name the file's encoding with --encoding, "
                "such as cp850, mac-roman, cp1251 or cp932.",
            )
        offset = 0
        while len(text) - offset > limits.LINE_CHARACTERS:
            end = text.rfind("\n", offset, offset + limits.LINE_CHARACTERS + 1)
            if end < 0:
                raise refuse(
                    offset,
                    f"is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
                    "Check that the file is a table with one row per line.",
                )
            offset = end + 1


def _count_lines(text: str) -> int:
    """Several times as quick as `str.count`."""
    starts = range(0, len(text), _STRIDE)
    pieces = (text[start : start + _STRIDE].encode(errors="replace") for start in starts)
    return sum(int(np.count_nonzero(np.frombuffer(p, np.uint8) == ord("\n"))) for p in pieces)


def _checked(file: InputFile, encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise LoadError(
            f'{file.name}: --encoding "{encoding}" is unknown. Try utf-8, utf-16 or cp1252.'
        ) from None
    return codecs.lookup(encoding).name


def wide_encoding(file: InputFile) -> str | None:
    """UTF-16 or UTF-32, which the first bytes give away."""
    head = file.head(4096)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 and 0 not in head[others::2]:
            return encoding
    return None


def _detect_encoding(file: InputFile) -> str:
    if encoding := wide_encoding(file):
        return encoding
    if b"\0" in file.head(4096):
        return "utf-8"  # Binary: refused at its first line, without a pass over the whole file.
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_utf8 = False
    with file.open() as stream:
        try:
            while chunk := stream.read(1 << 20):
                is_ascii = chunk.isascii()
                has_utf8 = has_utf8 or (not is_ascii and bool(_ACCENT_IN_UTF8.search(chunk)))
                # Its first byte shows if the chunk before ended within a character.
                decoder.decode(chunk[:1] if is_ascii else chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return _MIXED if has_utf8 else WESTERN
    return "utf-8"


def _foreign_lines(file: InputFile) -> list[bytes]:
    """The first lines that are not UTF-8."""
    lines: list[bytes] = []
    with file.open() as stream:
        while len(lines) < _SAMPLE_LINES and (chunk := stream.read(1 << 20)):
            if not chunk.isascii():
                chunk += stream.readline(limits.LINE_CHARACTERS)
                others = (line for line in chunk.splitlines() if not line.isascii())
                lines += (line for line in others if line.decode(errors="ignore").encode() != line)
    return lines[:_SAMPLE_LINES]


def lines_in(
    text: str, first_line: int, lines: list[int], count: int
) -> Iterator[tuple[int, list[str]]]:
    """As `TextFile.lines_from`, for the text of one block."""
    if lines:
        texts = _lines_between(text, lines[0] - first_line, lines[-1] - first_line + count)
        for line in lines:
            yield line, texts[line - lines[0] : line - lines[0] + count]


def _lines_between(text: str, start: int, stop: int) -> list[str]:
    """Counting lines is ten times as quick as splitting them, so those before are only counted."""
    offset, n_before = 0, 0
    while piece := text[offset : offset + _STRIDE]:
        if (n_through := n_before + _count_lines(piece)) >= start:
            break
        offset, n_before = offset + _STRIDE, n_through
    return text[offset:].split("\n", stop - n_before)[start - n_before : -1]
