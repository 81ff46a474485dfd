"""Data frames in R's .rds and .rda files. Nothing in them is ever evaluated."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from loaders import limits
from loaders.encoding import WESTERN, guess_encoding
from loaders.errors import LoadError
from loaders.files import InputFile, check_size
from loaders.spec import FileKind, ReadOptions
from loaders.table.headers import match_header
from loaders.table.signatures import R_WORKSPACE_STARTS, unpacked
from loaders.table.stored import StoredSource, table_source

_MICROSECONDS = 1_000_000


def r_source(file: InputFile, kind: FileKind, options: ReadOptions) -> StoredSource:
    """The data frame named by `--sheet`, or the only one that has the kind's columns."""
    frames = _data_frames(file, options.encoding)
    if not frames:
        raise LoadError(f"{file.name}: holds no data frame. Save the table as one, or as CSV.")
    names = [name for name in frames if options.sheet in (None, name)]
    if not names:
        raise LoadError(
            f'{file.name}: has no data frame "{options.sheet}". '
            f"Give --sheet one of: {', '.join(frames)}."
        )
    matches = {name: match_header(kind, frames[name].column_names) for name in names}
    best = max(match.score[:2] for match in matches.values())
    fitting = [n for n, match in matches.items() if not match.missing or match.score[:2] == best]
    if len(fitting) > 1:
        raise LoadError(
            f"{file.name}: holds several data frames ({', '.join(fitting)}). "
            "Choose one with --sheet."
        )
    layout = {"format": "R"} | ({"data frame": fitting[0]} if fitting[0] else {})
    return table_source(file.name, frames[fitting[0]], layout)


def _data_frames(file: InputFile, encoding: str | None) -> dict[str, pa.Table]:
    """By name. The one object of an .rds file has none, and may be a list of data frames."""
    import rdata

    contents = unpacked(file, limits.WORKBOOK_BYTES + 1)
    check_size(file.name, len(contents), limits.WORKBOOK_BYTES, "unpacks to at least")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # One for each class that it has no constructor for.
            extension = ".rda" if contents.startswith(R_WORKSPACE_STARTS) else ".rds"
            parsed = rdata.parser.parse_data(contents, extension=extension)
            _drop_code(parsed.object)
            found = rdata.conversion.convert(
                parsed,
                _CONSTRUCTORS,
                default_encoding=encoding,
                force_default_encoding=encoding is not None,
            )
    except MemoryError:
        raise
    except Exception as error:  # The parser has no error class of its own.
        raise LoadError(
            f"{file.name}: cannot be read as R data ({type(error).__name__}: {error}). "
            "Save the data frame alone with saveRDS(), or as CSV."
        ) from None
    return dict(_named_tables(found, ""))


def _drop_code(root: Any) -> None:
    """A saved session holds functions and models too, which need not be understood."""
    from rdata.parser import RObjectType as Type

    code = (Type.CLO, Type.ENV, Type.LANG, Type.PROM, Type.BCODE, Type.EXPR, Type.S4, Type.EXTPTR)
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if node.info.type in code:
            node.info.type, node.info.object, node.attributes = Type.NILVALUE, False, None
        elif node.info.type in (Type.LIST, Type.VEC):
            waiting += node.value
        if node.attributes is not None:
            waiting.append(node.attributes)


def _named_tables(found: Any, name: str) -> list[tuple[str, pa.Table]]:
    if isinstance(found, pa.Table):
        return [(name, found)]
    members = found.items() if isinstance(found, dict) else ()
    prefix = f"{name}$" if name else ""
    return [pair for key, member in members for pair in _named_tables(member, f"{prefix}{key}")]


def _vector(values: Any) -> pa.Array:
    if isinstance(values, pa.Array):
        return values
    values = getattr(values, "values", values)  # A vector with names.
    mask = np.ma.getmaskarray(values).ravel()
    plain = np.ma.getdata(values).ravel()
    if plain.dtype.kind in "OUS":
        texts = [_text(value) for value in plain.tolist()]
        return pa.array(texts, pa.string(), mask=mask)
    return pa.array(plain.astype(plain.dtype.newbyteorder("=")), mask=mask, from_pandas=True)


def _text(value: Any) -> str | None:
    # Text that declares no encoding and is not UTF-8 was saved on Windows.
    if isinstance(value, bytes):
        return value.decode(guess_encoding(value) or WESTERN)
    return None if value is None else str(value)


def _data_frame(columns: Any, attributes: Any) -> pa.Table | None:
    """Columns that hold lists or matrices, such as a geometry, are left out."""
    rows = attributes["row.names"]
    is_compact = len(rows) == 2 and np.ma.is_masked(rows[0])
    count = abs(int(rows[1])) if is_compact else len(rows)
    vectors = {
        str(name): _vector(column)
        for name, column in (columns or {}).items()
        if not isinstance(column, list | dict | pa.Table)
    }
    vectors = {name: vector for name, vector in vectors.items() if len(vector) == count}
    return pa.table(vectors) if vectors else None


def _factor(codes: Any, attributes: Any) -> pa.Array:
    levels = _vector(attributes["levels"])
    return pa.concat_arrays([pa.nulls(1, levels.type), levels]).take(_vector(codes))


def _whole(values: Any, scale: int = 1) -> pa.Array:
    scaled = _vector(values).to_numpy(zero_copy_only=False).astype(float) * scale
    is_known = np.isfinite(scaled)
    return pa.array(np.floor(np.where(is_known, scaled, 0)).astype(np.int64), mask=~is_known)


def _date(days: Any, _: Any) -> pa.Array:
    return _whole(days).cast(pa.int32()).cast(pa.date32())


def _moment(seconds: Any, attributes: Any) -> pa.Array:
    """In its own zone. One that names none is in UTC, not in whatever zone this machine has."""
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    return _whole(seconds, _MICROSECONDS).cast(pa.timestamp("us", zone))


def _time_of_day(seconds: Any, _: Any) -> pa.Array:
    return _whole(seconds, _MICROSECONDS).cast(pa.time64("us"))


def _long_integer(bits: Any, _: Any) -> pa.Array:
    """Package bit64 keeps an integer's bits in a float, and the least integer for NA."""
    values = np.ma.getdata(bits).astype(np.float64).view(np.int64)
    return pa.array(values, mask=values == np.iinfo(np.int64).min)


_CONSTRUCTORS: dict[Any, Callable[[Any, Any], Any]] = {
    "data.frame": _data_frame,
    "factor": _factor,
    "Date": _date,
    "POSIXct": _moment,
    "hms": _time_of_day,
    "integer64": _long_integer,
}
