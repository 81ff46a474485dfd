"""The one band of a GeoTIFF file."""

import warnings
from typing import IO

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning

from loaders.errors import LoadError
from loaders.rasters.raster import Direction, Raster, as_floats, check_cells


def read_geotiff(stream: IO[bytes], file_name: str) -> Raster:
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        # With the vertical system, from which GDAL takes the unit of the values.
        rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
        rasterio.MemoryFile(stream.read()) as file,
        file.open(driver="GTiff") as tiff,
    ):
        if tiff.count != 1 or tiff.dtypes[0] == "uint8":
            raise LoadError(
                f"{file_name}: is a picture or has several bands. Export one band of elevations."
            )
        check_cells(file_name, tiff.width * tiff.height)
        if (place := tiff.transform).is_identity:
            raise LoadError(
                f"{file_name}: does not say where its cells are. Export it as a GeoTIFF."
            )
        stored = tiff.read(1, masked=True)
        values = as_floats(
            stored.astype(float).filled(np.nan) * tiff.scales[0] + tiff.offsets[0], stored.data
        )
        crs, unit = _horizontal(tiff.crs), tiff.units[0] or ""
        vertical = CRS(tiff.crs.to_wkt()).axis_info[2:] if crs else []
    rows, columns = (each + 0.5 for each in np.ogrid[: len(values), : values.shape[1]])
    x = place.c + place.a * columns + (place.b * rows if place.b else 0)
    y = place.f + place.e * rows + (place.d * columns if place.d else 0)
    direction: Direction = "" if not vertical else "up" if vertical[0].direction == "up" else "down"
    return Raster(values, x, y, crs, unit, direction, {"format": "GeoTIFF"})


def _horizontal(declared: rasterio.CRS | None) -> str | None:
    """None for a system that is tied to no place on Earth, which the user then names."""
    if not (declared and (declared.is_geographic or declared.is_projected)):
        return None
    return CRS(declared.to_wkt()).to_2d().to_wkt()
