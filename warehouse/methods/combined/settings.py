"""How the sets of several surveys and vessels become one index."""

from datetime import time
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
)

from udfs.combined import CORRECTED_MODEL, FULL_MODEL
from warehouse.settings.base import Group, Name, Section, Share

Tie = Annotated[list[str], Field(min_length=2)]


class SurveyTows(Group):
    include: bool
    survey: str = Field(min_length=1)
    category: str = Field(pattern=r"^\w*$")
    max_missing_share: Share
    vessels: dict[str, tuple[int, int]]

    @field_validator("vessels")
    @classmethod
    def _take_turns(cls, periods: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        if any(first > last for first, last in periods.values()):
            raise ValueError("each period must give its first year, then its last")
        if any(earlier[1] >= later[0] for earlier, later in pairwise(sorted(periods.values()))):
            raise ValueError("two vessels have a year in common")
        return periods


class CombinedSettings(Section):
    key = "combined"
    position = 75

    reference_vessel: str
    nominal_tow_distance_nm: NonNegativeFloat
    nominal_swept_area_km2: NonNegativeFloat
    swept_area_range_km2: tuple[PositiveFloat, PositiveFloat]
    night_starts: time
    night_ends: time
    daytime_surveys: list[str]
    surveys_sharing_sites: list[Tie]
    year_effect_cv: Annotated[float, Field(ge=0, le=2)] | Literal["estimated"]
    proportion_degree: int = Field(ge=1, le=5)
    single_tows: Literal["approximate", "exact"]
    fit_corrected: bool
    min_repeated_sites: PositiveInt
    min_coverage: Share
    retrospective_years: NonNegativeInt
    variants: dict[Name, Annotated[list[Tie], Field(min_length=1)]]
    survey_tows: SurveyTows

    @field_validator("surveys_sharing_sites")
    @classmethod
    def _are_apart(cls, groups: list[Tie]) -> list[Tie]:
        if len({name for group in groups for name in group}) < sum(map(len, groups)):
            raise ValueError("a survey is named twice")
        return groups

    @field_validator("variants")
    @classmethod
    def _have_own_names(cls, variants: dict[str, list[Tie]]) -> dict[str, list[Tie]]:
        if taken := variants.keys() & {FULL_MODEL, CORRECTED_MODEL}:
            raise ValueError(f'"{min(taken)}" is the name of a built-in model')
        return variants


SECTIONS = (CombinedSettings,)
