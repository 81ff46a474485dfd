"""The soak curves and the multiplicative model of catch per trap."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from warehouse.settings.base import Group, Section, Share


class SoakSettings(Group):
    weighted: bool
    min_soak_days: int = Field(ge=3)
    min_activities: PositiveInt
    max_power_cv: PositiveFloat


class MapSettings(Group):
    cell_minutes: PositiveFloat
    years: int = Field(ge=1, le=12)


class CpueSettings(Section):
    key = "cpue"
    position = 54

    family: Literal["lognormal", "gamma", "tweedie"]
    max_empty_share: Share
    tweedie_power: float = Field(gt=1, lt=2)
    intervals: Literal["clustered", "published"]
    vessel_effect: bool | Literal["auto"]
    min_activities: PositiveInt
    min_activities_per_year: PositiveInt
    soak: SoakSettings
    map: MapSettings


SECTIONS = (CpueSettings,)
