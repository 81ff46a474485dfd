"""Decodes a text file and streams it as blocks of whole lines."""

import codecs
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from loaders import limits
from loaders.encoding import NAME_THE_ENCODING, WESTERN, guess_encoding, western_note
from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.table.source import Lines

SplitT = TypeVar("SplitT")

# Larger blocks wait for fresh memory, and smaller ones convert the same texts more often.
BLOCK_CHARACTERS = 8_000_000
# Splitting a block takes longer than converting it.
_BLOCKS_AHEAD = 2
_STRIDE = 100_000
_SAMPLE_LINES = 500
# Bytes that cannot be decoded become one of these, so that their line can be named.
_UNDECODABLE = re.compile("[\udc80-\udcff]")
# What UTF-8's accents, quotes and byte-order mark look like in Windows-1252.
_MISREAD_UTF8 = re.compile("[ÂÃ][\xa0-\xbf]|Ã[‰€ˆŠ‡]|â€|ï»¿")


class TextFile:
    """A text file in any encoding, whose lines all come out ending in a line feed."""

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        self.file = file
        self.warnings: list[str] = []
        self._is_guessed = not encoding
        self.encoding = _checked(file, encoding) if encoding else self._guess()

    def _guess(self) -> str:
        head = self.file.head(4096)
        # UTF-16 cannot be cut at the bytes of a line feed. Binary data is refused at its line.
        sample = head if b"\0" in head else _lines_beyond_ascii(self.file)
        encoding = guess_encoding(sample) or "utf-8"
        if encoding == WESTERN:
            self.warnings.append(western_note(sample))
        return encoding

    def blocks(self, size: int | None = None) -> Iterator[tuple[range, str]]:
        """Runs of whole lines, each with the numbers of those lines."""
        line = 1
        with self.file.open() as stream:
            reader = io.TextIOWrapper(stream, self.encoding, "surrogateescape")
            while text := self._read(reader, size or BLOCK_CHARACTERS):
                self._check(text, line)
                # Files that were joined end to end have a byte-order mark on later lines too.
                text = text.replace("\ufeff", "")
                if not text.endswith("\n"):
                    text = text.removesuffix("\x1a") + "\n"  # The end-of-file mark of DOS.
                numbers = range(line, line + text.count("\n"))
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
                "holds binary data, so the file is damaged, is not a table, or is UTF-16 with no "
                "byte-order mark. Save it again as CSV, or name its encoding with --encoding.",
            )
        if not text.isascii() and (found := _UNDECODABLE.search(text)):
            raise refuse(found.start(), f"is not {self.encoding} text. {NAME_THE_ENCODING}")
        if self._is_guessed and self.encoding == WESTERN and (found := _MISREAD_UTF8.search(text)):
            raise refuse(
                found.start(),
                f"is UTF-8, and other lines are {WESTERN}: files in two encodings were joined. "
                "Load them apart, or save them in one encoding.",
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


def _checked(file: InputFile, encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise LoadError(
            f'{file.name}: --encoding "{encoding}" is unknown. Try utf-8, utf-16 or cp1252.'
        ) from None
    return codecs.lookup(encoding).name


def _lines_beyond_ascii(file: InputFile) -> bytes:
    """The first of them, which may be anywhere in the file."""
    lines: list[bytes] = []
    with file.open() as stream:
        while len(lines) < _SAMPLE_LINES and (chunk := stream.read(1 << 20)):
            if not chunk.isascii():
                chunk += stream.readline(limits.LINE_CHARACTERS)
                lines += (line for line in chunk.splitlines() if not line.isascii())
    return b"\n".join(lines[:_SAMPLE_LINES])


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
        if (n_through := n_before + piece.count("\n")) >= start:
            break
        offset, n_before = offset + _STRIDE, n_through
    return text[offset:].split("\n", stop - n_before)[start - n_before : -1]
