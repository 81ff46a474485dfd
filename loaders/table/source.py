"""What every source of rows gives to the conversion."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from loaders.table.header_rows import Header

Lines = NDArray[np.int64]


@dataclass(frozen=True)
class TextBlock:
    """Consecutive rows, without the blank ones."""

    lines: Lines
    # By position in the header. Dictionary-encoded and without nulls, so that each distinct text
    # is converted once.
    fields: dict[int, pa.DictionaryArray]
    # Line and reason of each row that could not be split into fields.
    malformed: list[tuple[int, str]] = field(default_factory=list)
    # The rows as they stand in the file, if each is one line and none is left out.
    text: str = ""

    def before(self, end: int) -> "TextBlock":
        count = int(self.lines.searchsorted(end))
        if count == len(self.lines):
            fields = self.fields
        else:  # Encoded again, so that the texts of later rows are evidence of nothing.
            cut = {at: texts[:count].dictionary_decode() for at, texts in self.fields.items()}
            fields = {at: texts.dictionary_encode() for at, texts in cut.items()}
        return TextBlock(
            self.lines[:count], fields, [row for row in self.malformed if row[0] < end]
        )


class Source(ABC):
    """A table of text, which can be read more than once."""

    name: str
    header: list[str]
    layout: dict[str, str]
    # True where a point in a number was written by a program, and says nothing of typed text.
    stores_numbers = False
    # The columns for which that holds, in a table that also has typed text.
    computed: frozenset[str] = frozenset()
    # The positions of the columns that a mapping has made others from.
    mapped_from: frozenset[int] = frozenset()
    # What the user should know of how the rows were come by. Complete once they have been read.
    warnings: Sequence[str] = ()
    # The texts above the header.
    titles: Sequence[str] = ()
    # Small enough that the columns which are not read can be looked through as well.
    is_small = False

    def parts(self) -> Sequence["Source"]:
        """The tables that it is made of, each with a header of its own: a workbook's sheets."""
        return [self]

    def unmapped(self) -> "Source":
        """The file as it stands, if these rows are on its lines."""
        return self

    def check_used(self, positions: Sequence[int]) -> None:  # noqa: B027
        """Refuses a column that was made to be read, and is not at one of these positions."""

    def place(self, line: int) -> str:
        """Where the user finds a line."""
        return f"line {line}"

    def cells(self, row_text: str) -> list[str]:
        """The cells of a row, in a document that may have a second header. Otherwise none."""
        return []

    def below(self, line: int, header: Header) -> "Source":
        """The rest of such a document, under the header that starts on this line."""
        raise NotImplementedError

    def is_computed(self, column: str) -> bool:
        return self.stores_numbers or column in self.computed

    @abstractmethod
    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        """All rows, with the fields at these positions of the header."""

    @abstractmethod
    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        """The rows that start on these lines, which are sorted, as they stand in the file."""


def encode(texts: Sequence[str]) -> pa.DictionaryArray:
    return pa.array(texts, pa.string()).dictionary_encode()


def has_only(texts: pa.Array, characters: str) -> bool:
    """Far quicker than a pattern. It may say no for the sake of a text that was cut or blanked."""
    data = texts.buffers()[-1]
    return data is None or not data.to_pybytes().translate(None, characters.encode("ascii"))
