"""The recruitment forecast, the reference points and the quotas to weigh."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from warehouse.settings.base import Group, Section, Share

if TYPE_CHECKING:
    from udfs.forecast.risk import FutureSurvival

Unset = Literal["unset"]
Chance = Annotated[float, Field(ge=0.001, le=0.999)]
Year = Annotated[int, Field(ge=1900, le=2200)]


class Categories(Group):
    r4: str
    r3: str
    r2: str
    r1: str
    residual: str
    commercial: str


class Survey(Group):
    polygon: str
    min_coverage: Share
    standard_error: Literal["se", "se_published"]
    year_effect_cv: Share
    categories: Categories


class Scaling(Group):
    factor: float = Field(ge=0.1, le=10)
    reason: str = Field(pattern=r"\S")
    reason_fr: str = ""


class References(Group):
    removal: Annotated[float, Field(gt=0, lt=1)] | Unset
    blim_t: PositiveFloat | Unset
    busr_t: PositiveFloat | Unset


class Quota(Group):
    step_t: PositiveFloat | Literal["auto"]
    harvest_rule: list[tuple[NonNegativeFloat, Share]]
    chosen_risk: Chance
    other_risks: list[Chance]
    assumed_catch: Literal["chosen_risk", "harvest_rule"]
    follows_surveys: bool
    planned_catch_t: dict[Year, NonNegativeFloat]
    zones: list[str]
    zone_shares: dict[str, Share]

    @field_validator("harvest_rule")
    @classmethod
    def _biomass_rises(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(left[0] >= right[0] for left, right in pairwise(points)):
            raise ValueError("the biomass must rise from each point to the next")
        return points

    @field_validator("zone_shares")
    @classmethod
    def _shares_add_up(cls, shares: dict[str, float]) -> dict[str, float]:
        if shares and not math.isclose(total := sum(shares.values()), 1, abs_tol=0.001):
            raise ValueError(f"the shares add up to {total:g}, and must add up to 1")
        return shares


class Sampling(Group):
    chains: int = Field(ge=2, le=64)
    warmup: PositiveInt
    draws: int = Field(ge=10, le=100_000)
    target_acceptance: float = Field(gt=0, lt=1)
    settling_steps: int = Field(ge=2, le=100)


class ForecastSettings(Section):
    key = "forecast"
    position = 50

    series: Literal["auto", "biomass", "stage-series", "both"]
    projection: Literal["model", "empirical"]
    first_year: Year
    last_year: Literal["latest"] | Year
    exclude_years: list[Year]
    survival_years: PositiveInt
    survival_varies: bool
    error_persistence: float = Field(ge=0, lt=1)
    scaled_years: dict[Year, Scaling]
    hindcast_years: PositiveInt
    number_unit_crabs: PositiveFloat
    weight_unit_t: PositiveFloat
    survey: Survey
    reference_points: References
    quota: Quota
    sampler: Sampling

    def unset_names(self) -> list[str]:
        """What no data can give, and a preset has left to the office."""
        names = [f"reference_points.{n}" for n, value in self.reference_points if value == "unset"]
        names += [] if self.quota.harvest_rule else ["quota.harvest_rule"]
        return [f"forecast.{name}" for name in names]

    def future_survival(self) -> "FutureSurvival":
        from udfs.forecast.risk import FutureSurvival

        return FutureSurvival(self.survival_years, self.survival_varies, self.error_persistence)


SECTIONS = (ForecastSettings,)
