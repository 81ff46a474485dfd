"""Chooses the coordinate system of a map and checks that its coordinates fit it."""

from math import isclose, radians

from pyproj import CRS
from pyproj.exceptions import CRSError

from loaders.errors import LoadError

# West, south, east and north.
Extent = tuple[float, float, float, float]
# Projections are often used well beyond their official area, as one UTM zone for a whole gulf.
_MARGIN_DEGREES = 15
# From the equator to a pole.
_MOST_KM = 10_000


def choose_crs(file_name: str, declared: str | None, given: str | None) -> tuple[CRS, list[str]]:
    """The file's own system if it has one, else that of --crs; and any warning."""
    own = _parse(file_name, declared, "the file's coordinate system") if declared else None
    asked = _parse(file_name, given, f'--crs "{given}"') if given else None
    if own is None:
        if asked is None:
            raise LoadError(
                f"{file_name}: does not say what its coordinates are. Give its coordinate system "
                "with --crs, such as --crs EPSG:4326 for longitude and latitude."
            )
        return asked, []
    if asked is None or label(asked) == label(own) or asked.equals(own, ignore_axis_order=True):
        return own, []
    conflict = f"--crs {given} contradicts the file, which declares {label(own)}"
    if is_degrees(own) and is_degrees(asked):
        return own, [f"{conflict}. The file's own system was used."]
    raise LoadError(
        f"{file_name}: {conflict}. Leave out --crs, or correct the file (for a shapefile, remove "
        "its .prj) if it is wrong."
    )


def label(crs: CRS) -> str:
    authority = crs.to_authority()
    return ":".join(authority) if authority else crs.to_wkt()


def is_degrees(crs: CRS) -> bool:
    return crs.is_geographic and isclose(crs.axis_info[0].unit_conversion_factor, radians(1))


def check_extent(file_name: str, crs: CRS, extent: Extent, is_unit_known: bool) -> None:
    """Refuses coordinates that cannot be in the units of `crs`."""
    if crs.is_geographic != _could_be_degrees(extent):
        units = "degrees" if crs.is_geographic else f"{crs.axis_info[0].unit_name}s"
        raise LoadError(
            f"{file_name}: its coordinates ({_describe(extent)}) cannot be the {units} of "
            f"{label(crs)}. Check --crs, and that longitude or easting comes first."
        )
    is_short = crs.is_projected and crs.axis_info[0].unit_conversion_factor < 1000
    if is_short and not is_unit_known and max(map(abs, extent)) < _MOST_KM:
        raise LoadError(
            f"{file_name}: its coordinates ({_describe(extent)}) seem to be in kilometres, and "
            f"--crs is in {crs.axis_info[0].unit_name}s. Give a system in km, such as --crs "
            "'+proj=utm +zone=9 +units=km'. A grid or catches may instead have the headers x_km "
            "and y_km, or x_m and y_m."
        )


def check_place(file_name: str, crs: CRS, extent: Extent) -> None:
    """Refuses projected coordinates that land, in degrees, far from where `crs` applies."""
    west, south, east, north = extent
    fits = _could_be_degrees(extent)
    if fits and crs.is_projected and (area := crs.area_of_use):
        fits = north > area.south - _MARGIN_DEGREES and south < area.north + _MARGIN_DEGREES
        if area.west < area.east:  # Otherwise the area straddles the 180th meridian.
            fits &= east > area.west - _MARGIN_DEGREES and west < area.east + _MARGIN_DEGREES
    if not fits:
        raise LoadError(
            f"{file_name}: its coordinates fall far outside the area of {label(crs)} "
            f"({_describe(extent)} in degrees). Check --crs, the units, and that easting is first."
        )


def _parse(file_name: str, text: str, origin: str) -> CRS:
    try:
        crs = CRS.from_user_input(text).to_2d()
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise LoadError(
            f"{file_name}: {origin} is not a known system of map coordinates. "
            "Give --crs a code such as EPSG:4326."
        )
    return crs


def _could_be_degrees(extent: Extent) -> bool:
    return all(abs(value) <= limit for value, limit in zip(extent, (180, 90) * 2, strict=True))


def _describe(extent: Extent) -> str:
    west, south, east, north = extent
    return f"x from {west:.7g} to {east:.7g}, y from {south:.7g} to {north:.7g}"
