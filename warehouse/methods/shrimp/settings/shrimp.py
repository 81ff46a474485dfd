"""The shrimp model's fixed values, its search and its projections."""

from typing import Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from warehouse.settings.base import Group, Section


class Model(Group):
    weighting: Literal["estimated", "published"]
    n_ages: int = Field(ge=0, le=10)
    asymptotic_length_mm: NonNegativeFloat
    natural_mortality: float = Field(ge=0, le=5)
    catch_cv: float = Field(ge=0.001, le=5)
    survey_cv: float = Field(ge=0.001, le=5)
    catchability_sd: float = Field(ge=0.001, le=2)
    natural_mortality_sd: float = Field(ge=0.001, le=2)
    sex_change_sd: float = Field(ge=0.001, le=2)
    recruitment_sd: float = Field(ge=0, le=5)
    sex_change_range_mm: tuple[PositiveFloat, PositiveFloat]
    season_months: tuple[PositiveFloat, PositiveFloat, PositiveFloat, PositiveFloat]
    max_sample_size: NonNegativeFloat
    n_growth_corrections: int = Field(ge=0, le=20)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.n_ages == 1:
            raise ValueError("n_ages must be 2 or more")
        if abs(sum(self.season_months) - 12) > 1e-6:
            raise ValueError("season_months must add up to 12")
        if self.sex_change_range_mm[0] >= self.sex_change_range_mm[1]:
            raise ValueError("sex_change_range_mm must be a lower bound, then a higher one")
        return self


class Search(Group):
    n_starts: PositiveInt
    n_hops: int = Field(ge=0)


class Scenario(Group):
    control: Literal["catch", "effort"]
    values: list[NonNegativeFloat] = Field(min_length=1)
    relative: bool = False
    stock: str | None = None


class Projection(Group):
    n_years: int = Field(ge=1, le=30)
    n_draws: int = Field(ge=20, le=20_000)
    n_recent_years: PositiveInt
    scenarios: dict[str, Scenario]


class ShrimpSettings(Section):
    key = "shrimp"
    position = 90

    n_recruit_peels: int = Field(ge=0, le=20)
    model: Model
    search: Search
    projection: Projection


SECTIONS = (ShrimpSettings,)
