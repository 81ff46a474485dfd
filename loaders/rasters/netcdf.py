"""One grid of a NetCDF file, classic or HDF5, with the attributes of the CF conventions."""

from contextlib import suppress
from typing import IO

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from loaders.errors import LoadError
from loaders.rasters.raster import Direction, Raster, as_floats, check_cells

_HEIGHTS = ("elevation", "z", "band1", "altitude", "topo", "rose", "depth", "bathymetry")
_AXES = {
    "x": {"x", "lon", "longitude", "easting", "degrees_east", "projection_x_coordinate", "rlon"},
    "y": {"y", "lat", "latitude", "northing", "degrees_north", "projection_y_coordinate", "rlat"},
}
# What NetCDF fills short and long integers with, where the file names no value of its own.
_DEFAULT_FILLS = {"int16": {"_FillValue": -32767}, "int32": {"_FillValue": -2147483647}}


def read_netcdf(stream: IO[bytes], file_name: str, asked: str | None) -> Raster:
    with xr.open_dataset(stream, decode_cf=False) as stored:
        for variable in stored.variables.values():
            if variable.attrs.keys().isdisjoint(("_FillValue", "missing_value")):
                variable.attrs.update(_DEFAULT_FILLS.get(variable.dtype.name, {}))
        file = xr.decode_cf(stored, decode_times=False, decode_timedelta=False)
        variables = {str(name): variable for name, variable in file.variables.items()}
        axes = {name: _axis(name, variable) for name, variable in variables.items()}
        name = _grid_name(variables, axes, file_name, asked)
        grid = variables[name]
        check_cells(file_name, grid.size)
        x, y = (_centres(variables, axes, axis, _plane(grid), file_name) for axis in "xy")
        crs = _crs(variables, grid, x[0], file_name)
        scale = _unit_scale(x[0], crs)
        packed = stored[name].to_numpy().squeeze()
        values = as_floats(grid.to_numpy().squeeze(), packed)
    limits = grid.attrs.get("valid_range", (-np.inf, np.inf))
    least, most = grid.attrs.get("valid_min", limits[0]), grid.attrs.get("valid_max", limits[1])
    # The limits are of the packed values, unless they have the type of the unpacked ones.
    is_unpacked = any(np.asarray(v).dtype.kind == "f" and np.isfinite(v) for v in (least, most))
    limited = values if is_unpacked and packed.dtype.kind != "f" else packed
    values[(limited < least) | (limited > most)] = np.nan
    layout = {"format": "NetCDF", "variable": name}
    unit = _text(grid, "units")
    return Raster(values, x[1] * scale, y[1] * scale, crs, unit, _direction(name, grid), layout)


def _direction(name: str, grid: xr.Variable) -> Direction:
    positive, standard = _text(grid, "positive").lower(), _text(grid, "standard_name")
    if positive == "up":
        return "up"
    if positive == "down" or standard.startswith("sea_floor_depth"):
        return "down"
    words = f"{name} {standard} {_text(grid, 'long_name')}".lower()
    if any(word in words for word in ("elevation", "altitude", "height")):
        return "up"
    return "depth" if "depth" in words or "profondeur" in words else ""


def _text(variable: xr.Variable, attribute: str) -> str:
    return str(variable.attrs.get(attribute, "")).strip()


def _axis(name: str, variable: xr.Variable) -> str | None:
    words = {
        name.lower(),
        *(_text(variable, a).lower() for a in ("units", "standard_name", "axis")),
    }
    return next((axis for axis, names in _AXES.items() if words & names), None)


def _plane(variable: xr.Variable) -> list[str]:
    return [str(name) for name, size in variable.sizes.items() if size > 1]


def _grid_name(
    variables: dict[str, xr.Variable],
    axes: dict[str, str | None],
    file_name: str,
    asked: str | None,
) -> str:
    grids = [
        name
        for name, variable in variables.items()
        if len(_plane(variable)) == 2 and not axes[name] and not name.endswith(("bnds", "bounds"))
    ]
    likely = [name for name in grids if name.lower() in _HEIGHTS] or grids
    chosen = likely if asked is None else [name for name in grids if name == asked]
    if len(chosen) != 1:
        raise LoadError(
            f"{file_name}: choose its grid of elevations with --sheet: "
            f"{', '.join(grids) or 'it has no variable with two dimensions'}."
        )
    return chosen[0]


def _centres(
    variables: dict[str, xr.Variable],
    axes: dict[str, str | None],
    axis: str,
    plane: list[str],
    file_name: str,
) -> tuple[xr.Variable, np.ndarray]:
    fitting = [
        variable
        for name, variable in variables.items()
        if axes[name] == axis and _plane(variable) in (plane, plane[:1], plane[1:])
    ]
    if not fitting:
        raise LoadError(
            f"{file_name}: has no variable that gives the {axis} of its cells. "
            "Export it with longitude and latitude, or as a GeoTIFF."
        )
    # Degrees before the x and y of a projection, which the file may not describe.
    best = max(fitting, key=lambda v: (_text(v, "units").startswith("degree"), not _is_rotated(v)))
    centres = best.to_numpy().squeeze().astype(np.float64)
    return best, centres[:, None] if _plane(best) == plane[:1] else centres


def _is_rotated(axis: xr.Variable) -> bool:
    """Its degrees are counted from another pole."""
    return _text(axis, "standard_name").startswith("grid_") or axis.dims in (("rlon",), ("rlat",))


def _crs(
    variables: dict[str, xr.Variable], grid: xr.Variable, x: xr.Variable, file_name: str
) -> str | None:
    mapping = variables.get(_text(grid, "grid_mapping"))
    has_pole = mapping is not None and _text(mapping, "grid_mapping_name").startswith("rotated")
    is_rotated = _is_rotated(x) or (has_pole and x.ndim == 1)
    is_named_longitude = any(str(name).lower().startswith("lon") for name in x.dims)
    if not is_rotated and (_text(x, "units").startswith("degree") or is_named_longitude):
        return "EPSG:4326"
    if mapping is not None:
        with suppress(CRSError, KeyError):
            return CRS.from_cf(dict(mapping.attrs)).to_wkt()
    if is_rotated:
        raise LoadError(
            f"{file_name}: its grid is rotated, and it does not say where the pole is. "
            "Export it with longitude and latitude."
        )
    return None


def _unit_scale(x: xr.Variable, crs: str | None) -> float:
    """A projection is described in metres even where its axes are in kilometres."""
    if crs and _text(x, "units").lower().startswith(("km", "kilomet")):
        return 1000 / CRS(crs).axis_info[0].unit_conversion_factor
    return 1.0
