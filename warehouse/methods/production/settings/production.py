"""The model's options, its data and priors, the harvest rules, and the limits of the checks."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from udfs.lognormal import Z_95
from warehouse.running.index_choice import IndexChoice
from warehouse.settings.base import Group, Name, Section, Share

Year = Annotated[int, Field(ge=1800, le=2300)]
Percentile = Annotated[float, Field(ge=1, le=99)]
STANDARD_RULES = ("current_f", "fmsy", "ices", "no_fishing")
_OF_AN_INDEX = ("catchability", "index_sd", "index_noise_ratio")


class Prior(Group):
    """Lognormal."""

    median: PositiveFloat
    log_sd: PositiveFloat


def _as_prior(given: Any) -> Any:
    if given == "none" or given is None:
        return None
    if given == "default":
        return given
    if not isinstance(given, Mapping) or set(given) not in ({"low", "high"}, {"median", "log_sd"}):
        raise ValueError(
            'write { low = ..., high = ... }, { median = ..., log_sd = ... }, "default" or "none"'
        )
    if "median" in given:
        return given
    low, high = given["low"], given["high"]
    if not (isinstance(low, int | float) and isinstance(high, int | float) and 0 < low < high):
        raise ValueError("low must be above zero, and high above low")
    return {"median": math.sqrt(low * high), "log_sd": math.log(high / low) / (2 * Z_95)}


MaybePrior = Annotated[Prior | Literal["default"] | None, BeforeValidator(_as_prior)]


class Priors(Group):
    growth_rate: MaybePrior
    carrying_capacity: MaybePrior
    shape: MaybePrior
    initial_depletion: MaybePrior
    catchability: MaybePrior
    biomass_sd: MaybePrior
    fishing_sd: MaybePrior
    index_sd: MaybePrior
    catch_sd: MaybePrior
    index_noise_ratio: MaybePrior
    catch_noise_ratio: MaybePrior


def _parameter(name: str) -> str:
    general, _, index = name.partition(":")
    if general not in (_OF_AN_INDEX if index else Priors.model_fields):
        raise ValueError(
            f'use one of {", ".join(Priors.model_fields)}, or for one index "catchability:NAME"'
        )
    return name


Parameter = Annotated[str, AfterValidator(_parameter)]


class Rule(Group):
    fmsy_share: NonNegativeFloat | None = None
    current_f_share: NonNegativeFloat | None = None
    catch: NonNegativeFloat | None = None
    reduced_below: NonNegativeFloat = 0
    zero_at: NonNegativeFloat = 0
    closed_below: NonNegativeFloat = 0
    catch_percentile: Percentile = 50
    biomass_percentile: Percentile = 50
    fishing_percentile: Percentile = 50

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if [self.fmsy_share, self.current_f_share, self.catch].count(None) != 2:
            raise ValueError("give one of fmsy_share, current_f_share and catch")
        if self.zero_at and self.zero_at >= self.reduced_below:
            raise ValueError("zero_at must be under reduced_below")
        if self.catch is not None and (self.catch_percentile, self.fishing_percentile) != (50, 50):
            raise ValueError("a fixed catch has no catch_percentile or fishing_percentile")
        return self


class TimedIndex(IndexChoice):
    time_of_year: Share = 0.5
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or " ".join(filter(None, (self.job, self.survey, self.series, self.area)))


class Advice(Group):
    rule: str
    year: Literal["next"] | Year
    years_ahead: int = Field(ge=1, le=50)
    catches: list[NonNegativeFloat]
    limit: float = Field(gt=0, le=1)
    rebuilt_at: PositiveFloat


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the second figure, which withholds advice, must be the larger")
    return pair


Levels = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_rising)]


class Checks(Group):
    strict: bool
    least_contrast: float = Field(ge=1)
    interval_span: Levels
    residual_chance: tuple[Share, Share]
    mohns_rho: PositiveFloat
    mase: Levels
    catch_change: Levels
    jitter_starts: int = Field(ge=1, le=1000)
    peels: int = Field(ge=1, le=20)


class ProductionSettings(Section):
    key = "production"
    position = 100

    inference: Literal["integrated", "spict"]
    likelihood_weight: float = Field(ge=0.25, le=1)
    steps_per_year: int = Field(ge=1, le=128)
    index_cv: Literal["relative", "minimum", "ignore"]
    reference_points: Literal["deterministic", "stochastic"]
    status_intervals: Literal["averaged", "delta"]
    withheld_years: Literal["leave_out", "use"]
    fixed: dict[Parameter, PositiveFloat]
    rules: dict[Name, Rule]
    indices: tuple[TimedIndex, ...]
    first_year: Year
    last_year: Year
    planned_catch: dict[Year, NonNegativeFloat]
    index_priors: dict[Parameter, MaybePrior]
    priors: Priors
    advice: Advice
    checks: Checks

    @model_validator(mode="after")
    def _rules_are_known(self) -> Self:
        if taken := [name for name in self.rules if name in STANDARD_RULES]:
            raise ValueError(f"{taken[0]} is a built-in rule, so give yours another name")
        if self.advice.rule not in (known := [*STANDARD_RULES, *self.rules]):
            raise ValueError(f"advice.rule must be one of {', '.join(known)}")
        return self

    @model_validator(mode="after")
    def _data_are_consistent(self) -> Self:
        if len({index.label for index in self.indices}) < len(self.indices):
            raise ValueError("an index is listed twice")
        if self.first_year >= self.last_year:
            raise ValueError("last_year must come after first_year")
        return self


SECTIONS = (ProductionSettings,)
