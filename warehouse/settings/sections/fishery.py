"""How landings and logbooks become fishing activities, and which of them are usable."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat

from warehouse.settings.base import Section, checked_sql

VesselCondition = Annotated[str, AfterValidator(lambda text: checked_sql(text, ("vessel_id",)))]


class FisherySettings(Section):
    key = "fishery"
    position = 50

    species_code: NonNegativeInt
    species_names: list[str]
    stock_areas: list[str]
    supplementary_slip: VesselCondition
    gear_codes: list[NonNegativeInt] = Field(min_length=1)
    logbook_gear_code: NonNegativeInt
    max_soak_days: PositiveFloat
    absurd_kg_per_trap: PositiveFloat
    exclude_absurd_catch: bool
    haul_to_landing_days: NonNegativeInt
    gear_codes_by_area: dict[str, list[NonNegativeInt]]
    gear_names: dict[str, NonNegativeInt]
    area_by_management_unit: dict[str, str]
    area_by_grid_square: dict[str, str]


SECTIONS = (FisherySettings,)
