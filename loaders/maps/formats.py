"""The formats of map file, and the files that make up one map."""

from pathlib import Path

# By suffix, GDAL's driver. Formats that can point to another file or to a server are left out.
DRIVERS = {
    ".shp": "ESRI Shapefile",
    ".gpkg": "GPKG",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".geojsonl": "GeoJSONSeq",
    ".fgb": "FlatGeobuf",
    ".kml": "KML",
    ".mif": "MapInfo File",
}
SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".mif": (".mid",)}


def is_sidecar(name: Path, main: Path) -> bool:
    suffixes = SIDECARS.get(main.suffix.lower(), ())
    return name.with_suffix("") == main.with_suffix("") and name.suffix.lower() in suffixes


def map_members(path: Path) -> list[Path]:
    """The path, then its sidecars."""
    if path.suffix.lower() not in SIDECARS or not path.is_file():
        return [path]
    return [path, *sorted(other for other in path.parent.iterdir() if is_sidecar(other, path))]
