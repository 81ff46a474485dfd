"""Where the fishery is, and how its positions become kilometres."""

from typing import Literal

from pydantic import field_validator

from warehouse.settings.base import Section


class RegionSettings(Section):
    key = "region"
    position = 10

    geographic_crs: str
    projected_crs: str
    unsigned_longitude: Literal["west", "east"]
    longitude_range: tuple[float, float]
    latitude_range: tuple[float, float]

    @field_validator("geographic_crs")
    @classmethod
    def _is_geographic(cls, name: str) -> str:
        if _axis_unit(name) != "degree":
            raise ValueError("must be a system of longitude and latitude, such as EPSG:4326")
        return name

    @field_validator("projected_crs")
    @classmethod
    def _is_in_metres(cls, name: str) -> str:
        if _axis_unit(name) != "metre":
            raise ValueError("must be a projection in metres, such as a UTM zone")
        return name

    @field_validator("longitude_range", "latitude_range")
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
