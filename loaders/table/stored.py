"""Rows of a table whose values are stored with their types: Parquet, or a data frame from R."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.table.source import Lines, Source, TextBlock

BLOCK_ROWS = 100_000

# Gives the columns at some positions, in consecutive batches of rows.
Batches = Callable[[Sequence[int]], Iterable[Sequence[pa.Array]]]


class StoredSource(Source):
    """A row's line is its number, from 1."""

    stores_numbers = True

    def __init__(
        self, name: str, header: list[str], batches: Batches, layout: dict[str, str]
    ) -> None:
        self.name, self.header, self.layout = name, header, layout
        self._batches = batches

    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        for first, columns in self._numbered(positions or [0]):
            fields = dict(zip(positions, map(as_text, columns), strict=False))
            yield TextBlock(np.arange(first, first + len(columns[0])), fields)

    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        for first, columns in self._numbered(range(len(self.header))):
            here = lines[(lines >= first) & (lines < first + len(columns[0]))]
            texts = [as_text(column.take(here - first)).to_pylist() for column in columns]
            yield from zip(here.tolist(), map("\t".join, zip(*texts, strict=True)), strict=True)

    def _numbered(self, positions: Sequence[int]) -> Iterator[tuple[int, Sequence[pa.Array]]]:
        first = 1
        for columns in self._batches(positions):
            yield first, columns
            first += len(columns[0])


def table_source(name: str, table: pa.Table, layout: dict[str, str]) -> StoredSource:
    def batches(positions: Sequence[int]) -> Iterator[Sequence[pa.Array]]:
        return (batch.columns for batch in table.select(positions).to_batches(BLOCK_ROWS))

    return StoredSource(name, table.column_names, batches, layout)


def parquet_source(file: InputFile) -> StoredSource:
    with _opened(file) as parquet:
        header = parquet.schema_arrow.names
    if not header or len(set(header)) < len(header):
        raise LoadError(f"{file.name}: its columns lack distinct names. Export it again.")

    def batches(positions: Sequence[int]) -> Iterator[Sequence[pa.Array]]:
        names = [header[place] for place in positions]
        with _opened(file) as parquet:
            for batch in parquet.iter_batches(BLOCK_ROWS, columns=names):
                yield [batch[name] for name in names]

    return StoredSource(file.name, header, batches, {"format": "Parquet"})


@contextmanager
def _opened(file: InputFile) -> Iterator[pyarrow.parquet.ParquetFile]:
    with file.open() as stream:
        try:
            yield pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise LoadError(
                f"{file.name}: cannot be read as Parquet ({str(error).splitlines()[0]}). "
                "It is damaged or cut short; get a new copy."
            ) from None


def as_text(values: pa.Array, nan_is_missing: bool = True) -> pa.DictionaryArray:
    """Values as a file would have them, so that they meet the same checks. NULL is empty."""
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_nested(values.type) or pa.types.is_null(values.type):
        values = _spelled_singly(values)
    encoded = values.dictionary_encode(null_encoding="encode")
    distinct = encoded.dictionary
    if nan_is_missing and pa.types.is_floating(distinct.type):
        distinct = pc.if_else(pc.is_nan(distinct), None, distinct)
    return pa.DictionaryArray.from_arrays(encoded.indices, _spelled(distinct).fill_null(""))


def _spelled(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        values = pc.local_timestamp(values) if values.type.tz else values
        if pc.all(pc.equal(values, pc.floor_temporal(values, unit="day"))).as_py():
            values = values.cast(pa.date32())
        else:
            with suppress(pa.ArrowInvalid):  # Whole seconds are read much faster.
                values = values.cast(pa.timestamp("s"))
    if pa.types.is_duration(values.type):  # Cast, it would be a bare number of no known unit.
        return _spelled_singly(values)
    try:
        texts = values.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return _spelled_singly(values)
    if pa.types.is_floating(values.type):
        # R holds a long id as a float, which Arrow would write with an exponent.
        is_long = pc.and_(pc.greater_equal(pc.abs(values), 1e9), pc.less(pc.abs(values), 1e18))
        if pc.any(is_long).as_py():
            whole = pc.if_else(pc.and_(is_long, pc.equal(values, pc.floor(values))), values, None)
            texts = pc.coalesce(whole.cast(pa.int64(), safe=False).cast(pa.string()), texts)
    return texts


def _spelled_singly(values: pa.Array) -> pa.Array:
    return pa.array([None if v is None else str(v) for v in values.to_pylist()], pa.string())
