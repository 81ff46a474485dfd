"""Features of a map file, read by the GDAL inside DuckDB's spatial extension."""

import re
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import ParseError

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from loaders import limits
from loaders.errors import LoadError
from loaders.files import InputFile, check_size, reading, zip_members
from loaders.maps import kml
from loaders.maps.attributes import attribute_encoding, decoded, prepare_copy
from loaders.maps.features import Features
from loaders.maps.formats import DRIVERS, is_sidecar, map_members
from loaders.spec import ReadOptions

_LINKED_CRS = re.compile(rb'"type"\s*:\s*"(?:link|url)[^"]*"', re.IGNORECASE)


def find_map(path: Path) -> dict[str, InputFile]:
    """The files of the map by suffix, the main one first. Empty if `path` is not a map."""
    if path.suffix.lower() in DRIVERS:
        with reading(path):
            members = map_members(path)
            check_size(path.name, sum(file.stat().st_size for file in members), limits.MAP_BYTES)
        return {file.suffix.lower(): InputFile(file) for file in members}
    if InputFile(path).head(4) != b"PK\x03\x04":
        return {}
    names = zip_members(path, limits.MAP_BYTES)
    maps = [name for name in names if Path(name).suffix.lower() in DRIVERS]
    if len(maps) > 1:
        raise LoadError(
            f"{path.name}: holds {len(maps)} maps ({', '.join(maps[:5])}). "
            "Unpack it and load the one that you want."
        )
    sidecars = [name for name in names if maps and is_sidecar(Path(name), Path(maps[0]))]
    return {Path(name).suffix.lower(): InputFile(path, name) for name in maps + sidecars}


def read_map(
    cursor: DuckDBPyConnection, files: dict[str, InputFile], options: ReadOptions
) -> Features:
    """`cursor` must be outside the load's transaction, which a failure of GDAL would abort."""
    suffix, main = next(iter(files.items()))
    if suffix == ".shp" and (absent := [end for end in (".shx", ".dbf") if end not in files]):
        raise LoadError(
            f"{main.name}: its {' and '.join(absent)} file is missing. A shapefile is several "
            "files with one name; put them in one folder."
        )
    with TemporaryDirectory() as folder:
        # A copy under a plain name: GDAL and DuckDB read meaning into some characters of a path.
        for ending, file in files.items():
            with file.open() as source, Path(folder, "map" + ending).open("wb") as copy:
                shutil.copyfileobj(source, copy)
        path = Path(folder, "map" + suffix)
        if DRIVERS[suffix].startswith("GeoJSON"):
            _refuse_linked_crs(main.name, path.read_bytes())
        try:
            encoding, notes = "utf-8", list[str]()
            if suffix == ".shp":
                encoding, notes = attribute_encoding(path, options)
                prepare_copy(path, encoding)
            records = kml.take_attributes(path) if suffix == ".kml" else None
            features = _read(cursor, path, main.name, options.sheet)
            fields = kml.with_attributes(features.fields, records) if records else features.fields
            return replace(features, fields=decoded(fields, encoding), notes=notes)
        except (UnicodeError, LookupError):
            raise LoadError(
                f"{main.name}: its attributes are not {encoding} text. Export it as UTF-8 or, "
                "for a shapefile, name its encoding with --encoding."
            ) from None
        except (duckdb.Error, ParseError) as error:
            cause = str(error).splitlines()[0].replace(str(path), main.name)
            raise LoadError(
                f"{main.name}: cannot be read as {DRIVERS[suffix]} ({cause}). "
                "Export it again from the program that made it."
            ) from None


def _refuse_linked_crs(file_name: str, contents: bytes) -> None:
    if b'"crs"' in contents and b'"href"' in contents and _LINKED_CRS.search(contents):
        raise LoadError(
            f"{file_name}: gives its coordinate system as a link, which Opilio does not follow. "
            'Remove its "crs" member and give --crs.'
        )


def _read(cursor: DuckDBPyConnection, path: Path, file_name: str, layer: str | None) -> Features:
    driver = DRIVERS[path.suffix]
    call = f"st_read($path, allowed_drivers := ['{driver}']"
    parameters = {"path": str(path)}
    # This also proves the format, before st_read_meta tries every driver on the file.
    cursor.execute(f"describe from {call})", parameters)
    layers = cursor.execute("select unnest(layers) from st_read_meta($path)", parameters).fetchall()
    maps = {found["name"]: found for (found,) in layers if found["geometry_fields"]}
    if len(maps) == 1 and layer is None:
        layer = next(iter(maps))
    if layer is None or layer not in maps:
        raise LoadError(
            f"{file_name}: choose one of its layers of shapes with --sheet: "
            f"{', '.join(maps) or 'it has none'}."
        )
    call, parameters = f"{call}, layer := $layer, keep_wkb := true)", parameters | {"layer": layer}
    table = cursor.execute(f"from {call}", parameters).to_arrow_table()
    geometry = maps[layer]["geometry_fields"][0]
    shape = geometry["name"] if geometry["name"] in table.column_names else table.column_names[-1]
    crs = geometry["crs"]["wkt"] if geometry["crs"] else None
    layout = {"format": driver} | ({"layer": layer} if len(maps) > 1 else {})
    shapes = table[shape].combine_chunks()
    if driver in ("GPKG", "FlatGeobuf") and any(map(_is_curved, shapes.to_pylist())):
        from pyogrio.raw import read  # It makes curves into straight pieces, which DuckDB needs.

        shapes = pa.array(read(path, layer=layer, columns=[], force_2d=True)[2], pa.binary())
    return Features(table.drop_columns(shape), shapes, crs, layout)


def _is_curved(wkb: bytes | None) -> bool:
    """Whether it is of a type that may hold arcs, such as a multisurface."""
    return bool(wkb and 8 <= int.from_bytes(wkb[1:5], "little" if wkb[0] else "big") % 1000 <= 12)
