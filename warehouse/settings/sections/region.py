"""Where the fishery is, and how its positions become kilometres."""

from typing import Literal

from pydantic import field_validator

from warehouse.settings.base import AUTO, Section


class RegionSettings(Section):
    key = "region"
    position = 10

    geographic_crs: str
    projected_crs: str
    unsigned_longitude: Literal["west", "east"]
    longitude_range: tuple[float, float]
    latitude_range: tuple[float, float]

    @property
    def boxes(self) -> list[tuple[float, float, float, float]]:
        """West, south, east and north: one box, or one on each side of 180°."""
        (west, east), (south, north) = self.longitude_range, self.latitude_range
        sides = [(west, east)] if west < east else [(west, 180.0), (-180.0, east)]
        return [(left, south, right, north) for left, right in sides]

    def holds(self, longitude: float, latitude: float) -> bool:
        return any(w <= longitude <= e and s <= latitude <= n for w, s, e, n in self.boxes)

    @field_validator("geographic_crs")
    @classmethod
    def _is_geographic(cls, name: str) -> str:
        if _axis_unit(name) != "degree":
            raise ValueError("must be a system of longitude and latitude, such as EPSG:4326")
        return name

    @field_validator("projected_crs")
    @classmethod
    def _is_in_metres(cls, name: str) -> str:
        if name != AUTO and _axis_unit(name) != "metre":
            raise ValueError('must be a projection in metres, such as a UTM zone, or "auto"')
        return name

    @field_validator("longitude_range")
    @classmethod
    def _are_meridians(cls, limits: tuple[float, float]) -> tuple[float, float]:
        west, east = limits
        if max(map(abs, limits)) > 180 or not (west < east or east < 0 < west):
            raise ValueError(
                "must be two signed degrees, the lower first, or as in [170, -170] across 180°"
            )
        return limits

    @field_validator("latitude_range")
    @classmethod
    def _is_ordered(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not -180 <= limits[0] < limits[1] <= 180:
            raise ValueError("must be two signed degrees, the lower first")
        return limits


def _axis_unit(name: str) -> str:
    import pyproj

    try:
        return pyproj.CRS(name).axis_info[0].unit_name
    except pyproj.exceptions.CRSError:
        raise ValueError("is not a known coordinate system") from None


SECTIONS = (RegionSettings,)
