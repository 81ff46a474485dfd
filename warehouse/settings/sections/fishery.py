"""How landings and logbooks become fishing activities, and which of them are usable."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, NonNegativeInt, PositiveFloat, field_validator

from loaders.labels import keys_of, vessel_key
from warehouse.settings.base import Section, checked_sql

VesselCondition = Annotated[str, AfterValidator(lambda text: checked_sql(text, ("vessel_id",)))]


class FisherySettings(Section):
    key = "fishery"
    position = 50

    species_code: NonNegativeInt | Literal["auto"]
    species_names: list[str]
    stock_areas: list[str] | Literal["all"]
    unnamed_area: str
    season_start_month: int = Field(ge=1, le=12)
    season_named_by: Literal["start", "end"]
    open_season: Annotated[int, Field(ge=1900, le=2200)] | Literal["auto", "none"]
    max_lost_share: float = Field(ge=0, le=1)
    position_overrules_unit: bool
    supplementary_slip: VesselCondition
    gear_codes: Annotated[list[NonNegativeInt], Field(min_length=1)] | Literal["all"]
    effort: Literal["auto", "traps", "hours"]
    logbook_gear_code: NonNegativeInt
    exclude_first_trip: bool
    zero_is_empty: bool
    soak_from_landing_dates: bool
    use_ziff_soak: bool
    first_of_month_is_unknown: bool
    max_soak_days: PositiveFloat
    absurd_kg_per_trap: PositiveFloat
    exclude_absurd_catch: bool
    haul_to_landing_days: NonNegativeInt
    vessel_aliases: dict[str, str]
    gear_codes_by_area: dict[str, list[NonNegativeInt]]
    gear_names: dict[str, NonNegativeInt]
    area_by_management_unit: dict[str, str]
    area_by_grid_square: dict[str, str]

    @field_validator("vessel_aliases")
    @classmethod
    def _are_final(cls, aliases: dict[str, str]) -> dict[str, str]:
        keys = keys_of((*aliases, *aliases.values()), vessel_key)
        key_of = dict(zip((*aliases, *aliases.values()), keys, strict=True))
        meant: dict[str, str] = {}
        for name, vessel in aliases.items():
            if meant.setdefault(key_of[name], key_of[vessel]) != key_of[vessel]:
                raise ValueError(f'"{name}" is given to two vessels')
        for name, vessel in aliases.items():
            if meant.get(key := key_of[vessel], key) != key:
                raise ValueError(f'"{name}" stands for "{vessel}", which is itself an alias')
        return aliases


SECTIONS = (FisherySettings,)
