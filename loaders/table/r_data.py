"""Data frames in R's .rds and .rda files."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loaders import limits
from loaders.encoding import WESTERN, western_note
from loaders.errors import LoadError
from loaders.files import InputFile, check_size
from loaders.spec import FileKind, ReadOptions
from loaders.table.headers import match_header
from loaders.table.r_objects import LIST, LOGICAL, NA_INTEGER, PAIRS, STRINGS, Parser, RObject
from loaders.table.signatures import unpacked
from loaders.table.stored import NO_ZONE, StoredSource, is_zone, table_source, with_unit
from loaders.words import fold, listed

_MICROSECONDS = 1_000_000
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def r_source(file: InputFile, kind: FileKind, options: ReadOptions) -> StoredSource:
    """The data frame named by `--sheet`, or the only one that has the kind's columns."""
    reader, frames = read_frames(file, options)
    if not frames:
        raise LoadError(f"{file.name}: holds no data frame. Save the table as one, or as CSV.")
    names = [name for name in frames if options.sheet in (None, name)]
    if not names:
        raise LoadError(
            f'{file.name}: has no data frame "{options.sheet}". '
            f"Give --sheet one of: {', '.join(frames)}."
        )
    matches = {name: match_header(kind, reader.names(frames[name])) for name in names}
    best = max(match.score[:2] for match in matches.values())
    fitting = [n for n, match in matches.items() if not match.missing or match.score[:2] == best]
    if len(fitting) > 1:
        raise LoadError(
            f"{file.name}: holds several data frames ({', '.join(fitting)}). "
            "Choose one with --sheet."
        )
    layout = {"format": "R"} | ({"data frame": fitting[0]} if fitting[0] else {})
    source = table_source(file.name, reader.table(frames[fitting[0]]), layout)
    source.warnings = list(reader.notes.values())
    return source


def read_frames(file: InputFile, options: ReadOptions) -> tuple["Reader", dict[str, RObject]]:
    """The file's data frames by name, and what reads their columns."""
    contents = unpacked(file, limits.WORKBOOK_BYTES + 1)
    check_size(file.name, len(contents), limits.WORKBOOK_BYTES, "unpacks to at least")
    try:
        parser = Parser(contents)
        reader = Reader([options.encoding] if options.encoding else ["utf-8", parser.encoding])
        return reader, dict(reader.data_frames(parser.item(), ""))
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise LoadError(
            f"{file.name}: cannot be read as R data ({error}). "
            "Save the data frame alone with saveRDS(), or as CSV."
        ) from None


class Reader:
    def __init__(self, encodings: list[str | None]) -> None:
        self._encodings = encodings
        self.notes: dict[str, str] = {}

    def data_frames(self, found: RObject, name: str) -> Iterator[tuple[str, RObject]]:
        """The one object of an .rds file has no name, and may be a list of data frames."""
        if "data.frame" in found.attribute("class"):
            yield name, found
        elif found.type in (LIST, PAIRS):
            members = dict(found.value) if found.type == PAIRS else self._members(found)
            # A fitted model keeps a copy of its data.
            for key, member in () if "call" in members and name else members.items():
                yield from self.data_frames(member, f"{name}${key}" if name else key)

    def names(self, found: RObject) -> list[str]:
        return [str(self._text(name)) for name in found.attribute("names")]

    def table(self, frame: RObject) -> pa.Table:
        rows = frame.attribute("row.names")
        count = abs(int(rows[1])) if len(rows) == 2 and rows[0] == NA_INTEGER else len(rows)
        columns, left_out = [], []
        for name, column in zip(self.names(frame), frame.value, strict=True):
            if "sfc_POINT" in column.attribute("class"):
                has_own = {"longitude", "lon", "long"} & set(map(fold, self.names(frame)))
                columns += [] if has_own else self._degrees(column)
            elif (values := self._column(column)) is not None and len(values) == count:
                columns.append((name, values))
            else:
                left_out.append(name)
        if left_out:
            self.notes["lists"] = f"Columns of lists or matrices are not read: {listed(left_out)}."
        return pa.table([values for _, values in columns], [name for name, _ in columns])

    def system(self, shapes: RObject) -> str | None:
        """The coordinate system of a column of package sf."""
        return self._text(shapes.attribute("crs")[-1].value[0]) or None

    def _members(self, found: RObject) -> dict[str, RObject]:
        return dict(zip(self.names(found), found.value, strict=False))

    def _column(self, column: RObject) -> pa.Array | None:
        classes, zone = column.attribute("class"), next(iter(column.attribute("tzone")), "")
        if "POSIXlt" in classes:
            clock = self._clock(self._members(column))
            if is_zone(zone):
                return pc.assume_timezone(clock, zone, ambiguous="earliest", nonexistent="latest")
            return clock
        if column.type == LIST:
            return None
        if "integer64" in classes:  # An integer's bits in a float, and the least integer for NA.
            bits = column.value.view(np.int64)
            return pa.array(bits, mask=bits == np.iinfo(np.int64).min)
        values = self._vector(column)
        if "factor" in classes:
            return self._vector(column.attributes["levels"]).take(pc.subtract(values, 1))
        if "Date" in classes:
            return _whole(np.floor(_floats(values))).cast(pa.int32()).cast(pa.date32())
        if "POSIXct" in classes:
            # With no zone, R shows it in that of its machine, which the file does not record.
            is_days = not np.nansum(_floats(values) % _SECONDS["days"])
            moment = pa.timestamp("us", zone or ("UTC" if is_days else NO_ZONE))
            return _whole(_floats(values) * _MICROSECONDS).cast(moment)
        if "difftime" in classes:
            span = _whole(_floats(values) * _SECONDS[column.attribute("units")[0]] * _MICROSECONDS)
            is_clock = "hms" in classes and not (_floats(values) >= _SECONDS["days"]).any()
            return span.cast(pa.time64("us") if is_clock else pa.duration("us"))
        if "units" in classes:  # Such as the areas of package sf.
            above, below = (_power(part.value) for part in column.attribute("units"))
            return with_unit(values, f"{above}/{below}".strip("/")) if above else values
        return values

    def _vector(self, vector: RObject) -> pa.Array:
        if vector.type == STRINGS:
            return pa.array(map(self._text, vector.value), pa.string())
        numbers = np.asarray(vector.value).real
        is_missing = np.isnan(numbers) if numbers.dtype.kind == "f" else numbers == NA_INTEGER
        return pa.array(numbers != 0 if vector.type == LOGICAL else numbers, mask=is_missing)

    def _text(self, text: Any) -> Any:
        if not isinstance(text, bytes):
            return text
        for encoding in filter(None, self._encodings):
            with suppress(UnicodeError, LookupError):
                return text.decode(encoding)
        self.notes.setdefault("encoding", western_note(text))
        return text.decode(WESTERN, "replace")

    def _clock(self, members: dict[str, RObject]) -> pa.Array:
        names = ("year", "mon", "mday", "hour", "min", "sec")
        parts = {name: _floats(self._vector(members[name])) for name in names}
        months = np.nan_to_num((parts["year"] - 70) * 12 + parts["mon"]).astype("datetime64[M]")
        days = months.astype("datetime64[D]").astype(float) + parts["mday"] - 1
        seconds = ((days * 24 + parts["hour"]) * 60 + parts["min"]) * 60 + parts["sec"]
        return _whole(seconds * _MICROSECONDS).cast(pa.timestamp("us"))

    def _degrees(self, points: RObject) -> list[tuple[str, pa.Array]]:
        """The geometry of a table of package sf. With no system, it gives x and y."""
        from pyproj import Transformer

        x, y = np.reshape([point.value[:2] for point in points.value], (-1, 2)).T
        if not (system := self.system(points)):
            return [("x", pa.array(x)), ("y", pa.array(y))]
        east, north = Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(x, y)
        return [("longitude", pa.array(east)), ("latitude", pa.array(north))]


def _power(units: list[str]) -> str:
    return f"{units[0]}2" if len(units) == 2 and units[0] == units[1] else " ".join(units)


def _floats(values: pa.Array) -> np.ndarray:
    return np.asarray(values.cast(pa.float64()))


def _whole(numbers: np.ndarray) -> pa.Array:
    is_known = np.isfinite(numbers)
    return pa.array(np.where(is_known, numbers, 0).round().astype(np.int64), mask=~is_known)
