"""The cells of a grid as rows of longitude, latitude and depth."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from loaders.errors import LoadError
from loaders.files import InputFile, find_table
from loaders.maps import crs as systems
from loaders.rasters.raster import Raster
from loaders.spec import ReadOptions
from loaders.table.stored import BLOCK_ROWS, StoredSource
from loaders.units import unit_named

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"\x89HDF")
# With less sea than this, a file that does not say may hold depths and some shore.
_LEAST_SEA_SHARE = 1 / 3
_DEGREE_DECIMALS = 7


def is_raster(path: Path) -> bool:
    return find_table(path).head(4) in _TIFF + _NETCDF


def raster_source(path: Path, options: ReadOptions) -> StoredSource:
    """Cells on land are left out, unless the user's mapping says what a depth is.

    A mapping sees the column `value`, as the file has it.
    """
    raster = _read(find_table(path), options.sheet)
    crs, notes = systems.choose_crs(path.name, raster.crs, options.crs)
    is_mapped = "depth_m" in options.columns or options.query is not None
    values = raster.values.ravel()
    if not is_mapped:
        depths, note = _depths(path.name, raster, options.plain)
        notes.append(note)
    cells = np.flatnonzero(~np.isnan(values) if is_mapped else depths > 0)
    longitude, latitude = _degrees(path.name, raster, crs, cells, options.plain)
    columns = {"longitude": longitude, "latitude": latitude}
    columns |= {"value": values[cells]} if is_mapped else {"depth_m": depths[cells]}

    def batches(positions: Sequence[int]) -> Iterator[list[pa.Array]]:
        wanted = [list(columns.values())[place] for place in positions]
        for start in range(0, len(cells), BLOCK_ROWS):
            yield [pa.array(column[start : start + BLOCK_ROWS]) for column in wanted]

    layout = raster.layout | {"crs": systems.label(crs)}
    source = StoredSource(path.name, list(columns), batches, layout)
    source.warnings = notes
    return source


def _read(file: InputFile, variable: str | None) -> Raster:
    from loaders.rasters.geotiff import read_geotiff
    from loaders.rasters.netcdf import read_netcdf

    is_tiff = file.head(4) in _TIFF
    with file.open() as stream:
        try:
            if is_tiff:
                return read_geotiff(stream, file.name)
            return read_netcdf(stream, file.name, variable)
        except (LoadError, MemoryError):
            raise
        except Exception as error:  # Each codec and format has errors of its own.
            raise LoadError(
                f"{file.name}: cannot be read as {'GeoTIFF' if is_tiff else 'NetCDF'} ({error}). "
                "It may be damaged or cut short; get a new copy."
            ) from None


def _depths(file_name: str, raster: Raster, plain: bool) -> tuple[np.ndarray, str]:
    """In metres, with a note of how the values were taken."""
    values = raster.values.ravel()
    known, below = int((~np.isnan(values)).sum()), int((values < 0).sum())
    is_named_down = raster.direction == "depth" and (values > 0).sum() > below
    is_down = raster.direction == "down" or is_named_down
    # The US survey foot is longer by two parts in a million.
    unit = unit_named(
        re.sub(r"(?i)us.?survey|^us-|_?us$| (above|below) .*", "", raster.unit or "m")
    )
    if unit is None or unit.dimension != "length":
        raise LoadError(
            f'{file_name}: its values are in "{raster.unit}", which is not a known length. Convert '
            f"them, as for feet: --column 'depth_m = {'' if is_down else '-'}value * 0.3048'."
        )
    depths = values * (unit.size if is_down else -unit.size)
    at_sea, meaning = int((depths > 0).sum()), "depths" if is_down else "elevations"
    if at_sea <= (0 if plain or raster.direction == "up" else _LEAST_SEA_SHARE * known):
        raise LoadError(
            f"{file_name}: read as {meaning}, only {at_sea:,} of its {known:,} cells are below sea "
            "level. Say which way its values go: --column 'depth_m = value' for depths, or "
            "--query 'select *, -value as depth_m from file where value < 0' for elevations."
        )
    return depths, (
        f"Read as {meaning} in {unit.name}: {at_sea:,} of {len(depths):,} cells are below sea "
        f"level, down to {np.nanmax(depths):,.0f} m. The others are on land or have no value."
    )


def _degrees(
    file_name: str, raster: Raster, crs: systems.CRS, cells: np.ndarray, plain: bool
) -> tuple[np.ndarray, np.ndarray]:
    from pyproj import Transformer

    x, y = (np.broadcast_to(each, raster.values.shape).flat[cells] for each in (raster.x, raster.y))
    if not len(cells):
        return x, y
    if crs.is_geographic:  # Grids of the Pacific count east from 0 to 360.
        x = np.where((np.abs(x) > 180) & (np.abs(x) <= 361), x - np.sign(x) * 360, x)
    extent = (x.min(), y.min(), x.max(), y.max())
    systems.check_extent(file_name, crs, extent, is_unit_known=plain or bool(raster.crs))
    if crs.is_derived or not systems.is_degrees(crs):
        x, y = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
        systems.check_place(file_name, crs, (x.min(), y.min(), x.max(), y.max()))
    return x.round(_DEGREE_DECIMALS), y.round(_DEGREE_DECIMALS)
