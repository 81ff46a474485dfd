"""Rows of a table whose values are stored with their types: Parquet, or a data frame from R."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.spec import ReadOptions
from loaders.table.source import Lines, Source, TextBlock

BLOCK_ROWS = 100_000
NO_ZONE = "none"

# Gives the columns at some positions, in consecutive batches of rows.
Batches = Callable[[Sequence[int]], Iterable[Sequence[pa.Array]]]


class StoredSource(Source):
    """A row's line is its number, from 1."""

    stores_numbers = True
    options = ReadOptions()

    def __init__(
        self, name: str, header: list[str], batches: Batches, layout: dict[str, str]
    ) -> None:
        self.name, self.header, self.layout = name, header, layout
        self._batches = batches

    def blocks(self, positions: Sequence[int]) -> Iterator[TextBlock]:
        for first, columns in self._numbered(positions or [0]):
            fields = {
                place: as_text(self._zoned(column, None if self.options.plain else place))
                for place, column in zip(positions, columns, strict=False)
            }
            yield TextBlock(np.arange(first, first + len(columns[0])), fields)

    def row_texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        for first, columns in self._numbered(range(len(self.header))):
            here = lines[(lines >= first) & (lines < first + len(columns[0]))]
            texts = [
                as_text(self._zoned(column.take(here - first))).to_pylist() for column in columns
            ]
            yield from zip(here.tolist(), map("\t".join, zip(*texts, strict=True)), strict=True)

    def _zoned(self, values: pa.Array, place: int | None = None) -> pa.Array:
        """Instants in a known zone. With none, that is UTC, unless the column has a `place`."""
        if not (pa.types.is_timestamp(values.type) and values.type.tz):
            return values
        zone = self.options.time_zone or values.type.tz
        if not is_zone(zone) and place is not None:
            cause = "no time zone" if zone == NO_ZONE else f'the unknown time zone "{zone}"'
            raise LoadError(
                f'{self.name}: column "{self.header[place]}" has {cause}, so its days and hours '
                "cannot be told. Name the zone in which the file was made, such as "
                "--time-zone America/Halifax."
            )
        return values.cast(pa.timestamp(values.type.unit, zone if is_zone(zone) else "UTC"))

    def _numbered(self, positions: Sequence[int]) -> Iterator[tuple[int, Sequence[pa.Array]]]:
        first = 1
        for columns in self._batches(positions):
            yield first, columns
            first += len(columns[0])


def is_zone(name: str) -> bool:
    try:
        return bool(name) and pc.local_timestamp(pa.scalar(0, pa.timestamp("s", name))).is_valid
    except pa.ArrowInvalid:
        return False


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
    is_extension = isinstance(values.type, pa.BaseExtensionType)  # Such as a UUID.
    if is_extension or pa.types.is_nested(values.type) or pa.types.is_null(values.type):
        values = _spelled_singly(values)
    encoded = values.dictionary_encode(null_encoding="encode")
    distinct = encoded.dictionary
    if nan_is_missing and pa.types.is_floating(distinct.type):
        distinct = pc.if_else(pc.is_nan(distinct), None, distinct)
    return pa.DictionaryArray.from_arrays(encoded.indices, _spelled(distinct).fill_null(""))


def _spelled(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type):
        local = pc.local_timestamp(values) if values.type.tz else values
        if pc.all(pc.equal(local, pc.floor_temporal(local, unit="day"))).as_py():
            values = local.cast(pa.date32())
        else:
            with suppress(pa.ArrowInvalid):  # Whole seconds are read much faster.
                values = values.cast(pa.timestamp("s", values.type.tz))
    if pa.types.is_duration(values.type):  # Cast, it would be a bare number of no known unit.
        seconds = values.cast(pa.duration("s"), safe=False).cast(pa.int64())
        return with_unit(pc.divide(seconds, 3600.0), "hours")
    try:
        texts = values.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return _spelled_singly(values)
    if pa.types.is_decimal(values.type):  # Oracle's exports give every id ten decimals.
        return pc.replace_substring_regex(texts, r"^(0)E.*|\.0+$|(\.[0-9]*[1-9])0+$", r"\1\2")
    if pa.types.is_floating(values.type):
        # R holds a long id as a float, which Arrow would write with an exponent.
        is_long = pc.and_(pc.greater_equal(pc.abs(values), 1e9), pc.less(pc.abs(values), 1e18))
        if pc.any(is_long).as_py():
            whole = pc.if_else(pc.and_(is_long, pc.equal(values, pc.floor(values))), values, None)
            texts = pc.coalesce(whole.cast(pa.int64(), safe=False).cast(pa.string()), texts)
    return texts


def with_unit(numbers: pa.Array, unit: str) -> pa.Array:
    return pc.binary_join_element_wise(_spelled(numbers), unit, " ")


def _spelled_singly(values: pa.Array) -> pa.Array:
    return pa.array([None if v is None else str(v) for v in values.to_pylist()], pa.string())
