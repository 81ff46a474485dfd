"""What an office has agreed: the smoother, the reference points and the rule for the catch.

The settings, the Python function and the SQL functions all take these names. A value that only
the office can give has no default, and `Plan.lacking` names those that are still needed.
"""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
)

from udfs.errors import EstimationError
from udfs.harvest_rule import HarvestRule

Form = Literal["harvest_rate", "removals", "tier_4", "tier_5", "ratio"]
_T = TypeVar("_T")

# TOML has no null.
Maybe = Annotated[_T | None, BeforeValidator(lambda given: None if given == "unset" else given)]
Share = Annotated[float, Field(ge=0, le=1)]
ShareUnderOne = Annotated[float, Field(ge=0, lt=1)]
Year = Annotated[int, Field(ge=1800, le=2300)]
YearCount = Annotated[int, Field(ge=1, le=50)]


def _as_periods(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        return given
    periods = given if all(isinstance(each, list | tuple) for each in given) else [given]
    if any(len(period) != 2 for period in periods):
        raise ValueError("write [first, last], or several: [[1980, 1984], [1990, 1997]]")
    return periods


def _in_order(periods: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    if any(first > last for first, last in periods):
        raise ValueError("give the first year before the last")
    return periods


Periods = Annotated[
    tuple[tuple[Year, Year], ...], BeforeValidator(_as_periods), AfterValidator(_in_order)
]


def years_of(periods: Periods) -> list[int]:
    return sorted({year for first, last in periods for year in range(first, last + 1)})


def periods_text(periods: Periods) -> str:
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in periods)


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def unset(self, *names: str, prefix: str = "") -> list[str]:
        return [prefix + name for name in names if getattr(self, name) is None]


class Level(Part):
    """A value in the index's unit, or else a statistic of the smoothed index over some years."""

    value: PositiveFloat | None = None
    years: Periods = ()
    statistic: Literal["mean", "median", "geometric_mean", "minimum"] | None = None


def _as_level(given: Any) -> Any:
    if given is None or given == "unset":
        return None
    if not isinstance(given, dict):
        return {"value": given}
    if not given.get("years") or "value" in given:
        raise ValueError('write a number, or { years = [first, last], statistic = "mean" }')
    return given


MaybeLevel = Annotated[Level | None, BeforeValidator(_as_level)]


class Removals(Part):
    landed_weight_g: Maybe[PositiveFloat] = None
    discarded_weight_g: Maybe[NonNegativeFloat] = None
    discard_share: Maybe[ShareUnderOne] = None
    discard_survival: Maybe[Share] = None


class Tier4(Part):
    natural_mortality: Maybe[Annotated[float, Field(gt=0, le=3)]] = None
    years_to_fishery: Maybe[Annotated[float, Field(ge=0, le=3)]] = None
    gamma: PositiveFloat = 1.0
    alpha: ShareUnderOne = 0.1
    beta: ShareUnderOne = 0.25


class Tier5(Part):
    years: Periods = ()


class Ratio(Part):
    recent_years: Maybe[YearCount] = None
    earlier_years: Maybe[YearCount | Literal["reference"]] = None


class Plan(Part):
    combine: Literal["mean", "sum", "relative"] = "mean"
    first_year: Maybe[Year] = None
    last_year: Maybe[Year] = None
    assumed_cv: Maybe[Annotated[float, Field(gt=0, le=3)]] = None
    advice_year: Maybe[Year] = None
    max_age_years: Maybe[Annotated[int, Field(ge=0)]] = None

    smoother: Literal["none", "mean", "running_median", "random_walk"] = "none"
    smoother_years: Maybe[YearCount] = None
    zeros: Maybe[Literal["missing"] | tuple[PositiveFloat, PositiveFloat]] = None
    walk_intervals: Literal["averaged", "conditional"] = "averaged"
    follow_falls: bool = True

    reference: MaybeLevel = None
    upper_point: MaybeLevel = None
    limit_point: MaybeLevel = None
    upper_share: Maybe[Annotated[float, Field(gt=0, le=5)]] = None
    limit_share: Maybe[Annotated[float, Field(gt=0, le=5)]] = None

    harvest_rule: tuple[tuple[NonNegativeFloat, Share], ...] = ()
    harvest_rule_scale: Literal["index", "reference"] = "index"
    removals: Removals = Field(default_factory=Removals)
    tier_4: Tier4 = Field(default_factory=Tier4)
    tier_5: Tier5 = Field(default_factory=Tier5)
    ratio: Ratio = Field(default_factory=Ratio)

    buffer: ShareUnderOne = 0.0
    last_catch_t: Maybe[NonNegativeFloat | Literal["landings", "quota"]] = None
    max_increase: Maybe[Annotated[float, Field(ge=0, le=3)]] = None
    max_decrease: Maybe[Share] = None
    buffer_after_cap: bool = False
    cap_under_limit: bool = False
    catch_options_t: tuple[NonNegativeFloat, ...] = ()

    @field_validator("harvest_rule")
    @classmethod
    def _levels_rise(cls, points: Any) -> Any:
        return points and HarvestRule(points).points

    @property
    def forms(self) -> list[Form]:
        """Those that any setting asks for. An office may share `discard_survival` among all."""
        weighs = len(self.removals.unset("landed_weight_g", "discarded_weight_g", "discard_share"))
        is_asked: dict[Form, bool] = {
            "harvest_rate": bool(self.harvest_rule) and weighs == 3,
            "removals": weighs < 3,
            "tier_4": len(self.tier_4.unset("natural_mortality", "years_to_fishery")) < 2,
            "tier_5": bool(self.tier_5.years),
            "ratio": len(self.ratio.unset("recent_years", "earlier_years")) < 2,
        }
        return [form for form, asked in is_asked.items() if asked]

    @property
    def form(self) -> Form | None:
        """None asks for the status alone."""
        return next(iter(self.forms), None)

    @property
    def levels(self) -> dict[str, Level]:
        names = ("reference", "upper_point", "limit_point")
        return {name: level for name in names if (level := getattr(self, name))}

    @property
    def has_cap(self) -> bool:
        return self.max_increase is not None or self.max_decrease is not None

    @property
    def needs_index(self) -> bool:
        return self.form != "tier_5" or bool(self.levels)

    def lacking(self) -> list[str]:
        """The settings that the others call for, and that are not given."""
        names = [f"{n}.statistic" for n, at in self.levels.items() if at.years and not at.statistic]
        if self.smoother in ("mean", "running_median"):
            names += self.unset("smoother_years")
        if self.max_age_years is not None:
            names += self.unset("advice_year")
        is_relative = self.harvest_rule and self.harvest_rule_scale == "reference"
        is_relative = is_relative or self.ratio.earlier_years == "reference"
        if is_relative or self.form == "tier_4" or self.upper_share or self.limit_share:
            names += self.unset("reference")
        if self.form == "removals":
            needed = ["landed_weight_g", "discard_share"]
            if self.removals.discard_share != 0:
                needed += ["discarded_weight_g", "discard_survival"]
            names += self.removals.unset(*needed, prefix="removals.")
            names += ["harvest_rule"] * (not self.harvest_rule)
        if self.form == "tier_4":
            names += self.tier_4.unset("natural_mortality", "years_to_fishery", prefix="tier_4.")
        if self.form == "ratio":
            names += self.ratio.unset("recent_years", "earlier_years", prefix="ratio.")
        if self.form == "ratio" or (self.form and self.has_cap):
            names += self.unset("last_catch_t")
        return names

    def require_whole(self) -> None:
        if len(self.forms) > 1:
            given = " and ".join(self.forms).replace("harvest_rate", "harvest_rule")
            raise EstimationError(f"{given} would each give a catch. Keep one of them.")
        if lacking := self.lacking():
            raise EstimationError(f"The rule is not complete. Give {', '.join(lacking)}.")
        for name in ("upper", "limit"):
            if not self.unset(f"{name}_point", f"{name}_share"):
                raise EstimationError(f"{name}_point and {name}_share are both given. Keep one.")
        if self.smoother == "running_median" and (self.smoother_years or 1) % 2 == 0:
            raise EstimationError("A centred median needs an odd smoother_years, such as 3.")
        if self.smoother == "none" and (self.smoother_years or 1) > 1:
            raise EstimationError(
                'smoother_years is given with no smoother. Set smoother to "mean" or '
                '"running_median", or smoother_years to 1.'
            )
