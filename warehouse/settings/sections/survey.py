"""Which tows of the trawl survey count, and the categories that its crabs are summed in."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat

from warehouse.settings.base import Group, Name, Section, checked_sql

# The columns that conditions may use; see marts.survey_tow and marts.survey_crab.
TOW_COLUMNS = (
    *("year", "date", "tow_number", "tow_id", "longitude", "latitude", "swept_area_m2"),
    *("vessel", "stratum", "quality", "bottom_temperature_c"),
)
MEASURED_COLUMNS = (
    "year",
    "sex",
    "carapace_width_mm",
    "carapace_length_mm",
    "chela_height_mm",
    "abdomen_width_mm",
    "shell_condition",
    "egg_colour",
    "eggs_remaining",
    "gonad_colour",
    "missing_legs",
    "species",
)
CRAB_COLUMNS = (*MEASURED_COLUMNS, "is_mature", "weight_g")

TowCondition = Annotated[str, AfterValidator(lambda text: checked_sql(text, TOW_COLUMNS))]
MeasuredCondition = Annotated[str, AfterValidator(lambda text: checked_sql(text, MEASURED_COLUMNS))]
CrabCondition = Annotated[str, AfterValidator(lambda text: checked_sql(text, CRAB_COLUMNS))]


Unit = Literal["t", "crabs"]


class Category(Group):
    condition: CrabCondition
    unit: Unit


class SurveySettings(Section):
    key = "survey"
    position = 30

    months: list[Annotated[int, Field(ge=1, le=12)]] = Field(min_length=1)
    special_study_dates: list[date]
    swept_area_range_m2: tuple[PositiveFloat, PositiveFloat]
    carapace_width_range_mm: tuple[PositiveFloat, PositiveFloat]
    exclude_tows: dict[Name, TowCondition]
    unknown_maturity: Literal["drop", "impute"]
    female_is_mature: MeasuredCondition
    species: list[str | int]
    depth_in_fathoms: TowCondition
    old_shell_scale: TowCondition
    every_day_has_crabs: bool
    max_lost_share: float = Field(ge=0, le=1)
    max_unclassified_share: float = Field(ge=0, le=1)
    may_be_absent: list[Name]
    catch_units: dict[str, Unit]
    categories: dict[Name, Category] = Field(min_length=1)


SECTIONS = (SurveySettings,)
