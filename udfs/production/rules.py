"""Harvest rules, and what follows from each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from udfs.harvest_rule import HarvestRule
from udfs.production.estimates import drawn_interval, with_interval
from udfs.production.fit import Fit
from udfs.production.futures import Futures
from udfs.production.outlook import Outlook
from udfs.types import FloatArray

_NORMAL = NormalDist()
# The stock at the start of a year: linearised about one fit, or as draws.
Start = TypeVar("Start", Outlook, Futures)


@dataclass(frozen=True)
class Rule:
    """Levels of biomass are shares of Bmsy."""

    # A multiple of Fmsy or of the current F, or else a catch.
    target: float = 1.0
    of: Literal["fmsy", "current_f", "catch"] = "fmsy"
    # Under this level the target falls in a straight line, which would reach zero at `zero_at`.
    reduced_below: float = 0.0
    zero_at: float = 0.0
    closed_below: float = 0.0
    # Under 50, each is cautious: of the predicted catch, of B/Bmsy, and of Fmsy/F.
    catch_percentile: float = 50.0
    biomass_percentile: float = 50.0
    fishing_percentile: float = 50.0

    @property
    def needs_assessment(self) -> bool:
        is_constant = self.of == "catch" and self.reduced_below == self.closed_below == 0
        return self.target > 0 and not is_constant

    def share_allowed(self, b_bmsy: float) -> float:
        ramp = [(self.zero_at, 0.0)] if self.zero_at < self.reduced_below else []
        return HarvestRule([*ramp, (self.reduced_below, 1.0)], self.closed_below).rate(b_bmsy)


STANDARD_RULES: Mapping[str, Rule] = {
    "current_f": Rule(of="current_f"),
    "fmsy": Rule(),
    "ices": Rule(reduced_below=0.5, closed_below=0.3, catch_percentile=35),
    "no_fishing": Rule(0.0),
}


def constant_catches(catches: Iterable[float]) -> dict[str, Rule]:
    return {f"catch_{catch:.10g}": Rule(catch, "catch") for catch in catches}


@dataclass(frozen=True)
class Management:
    rules: Mapping[str, Rule] = field(default_factory=lambda: STANDARD_RULES)
    # The first year of advice. None is the one after the data.
    year: int | None = None
    # For the years between the data and the advice. One that is left out keeps the current F.
    planned_catch: Mapping[int, float] = field(default_factory=dict)
    years: int = 5
    # Shares of Bmsy.
    limit: float = 0.3
    rebuilt_at: float = 1.0
    longest_rebuilding_years: int = 50


class Step(NamedTuple):
    """A year under a rule: its catch, and the outlook once that is taken."""

    catch: float
    after: Outlook | Futures


def outlook_for_advice(outlook: Start, management: Management) -> Start:
    """From the end of the data to the start of the first year of advice."""
    while outlook.year < (management.year or 0):
        if outlook.year in management.planned_catch:
            outlook = outlook.after_catch(management.planned_catch[outlook.year])[0]
        else:
            outlook = outlook.after_effort(outlook.f)[0]
    return outlook


class Manager:
    """Applies a rule to the median stock. Each later assessment is as precise as today's."""

    def __init__(self, rule: Rule, today: Outlook) -> None:
        self.rule, self.today = rule, today
        self._on_biomass = _at_percentile(rule.biomass_percentile, today.b_bmsy[1])
        self._target = rule.target * {"fmsy": today.fmsy, "current_f": today.f, "catch": 1}[rule.of]
        self._on_catch = 1.0
        if rule.of != "catch":
            self._target *= _at_percentile(rule.fishing_percentile, today.f_fmsy_sd)
            if rule.catch_percentile != 50:
                catch_sd = today.after_effort(self._allowed(today.x))[2]
                self._on_catch = _at_percentile(rule.catch_percentile, catch_sd)

    def catch(self, x: float) -> float:
        allowed, stock = self._allowed(x), self.today.dynamics
        if self.rule.of == "catch":
            return allowed
        return self._on_catch * stock.catch(stock.path(x, allowed), allowed)

    def steps(self, outlook: Outlook, years: int) -> Iterator[Step]:
        for _ in range(years):
            outlook, catch = outlook.after_catch(self.catch(outlook.x))
            yield Step(catch, outlook)

    def years_to_reach(self, b_bmsy: float, longest: int) -> int | None:
        """For the median stock. Zero if it is there already."""
        x, stock = self.today.x, self.today.dynamics
        for years in range(longest + 1):
            if x - self.today.points.bmsy >= math.log(b_bmsy):
                return years
            x = stock.path(x, stock.f_for(x, self.catch(x)))[-1]
        return None

    def _allowed(self, x: float) -> float:
        b_bmsy = math.exp(x - self.today.points.bmsy) * self._on_biomass
        return self._target * self.rule.share_allowed(b_bmsy)


class DrawnManager:
    """Applies a rule to the draws. Each later assessment is as precise as today's."""

    def __init__(self, rule: Rule, today: Futures, years_of_quotas: int) -> None:
        self.rule, self.today, self._years_of_quotas = rule, today, years_of_quotas
        self._on_biomass = self._over_median(today.b_bmsy, rule.biomass_percentile)
        self._f = rule.target * (today.f if rule.of == "current_f" else today.fmsy)
        if today.f.any():
            self._f *= self._over_median(today.fmsy / today.f, rule.fishing_percentile)
        else:
            self._f *= self._over_median(today.fmsy, rule.fishing_percentile)
        catches = today.after_effort(self._f * (self._share(today) or 1))[1]
        self._on_catch = self._over_median(catches, rule.catch_percentile)

    def catch(self, stocks: Futures) -> float:
        if self.rule.of == "catch":
            return self.rule.target * self._share(stocks)
        catches = stocks.after_effort(self._f * self._share(stocks))[1]
        return self._on_catch * stocks.percentile(catches)

    def steps(self, stocks: Futures, years: int) -> Iterator[Step]:
        for _ in range(years):
            stocks, catch = stocks.after_catch(self.catch(stocks))
            yield Step(catch, stocks)

    def years_to_reach(self, b_bmsy: float, longest: int) -> int | None:
        """For the median of the draws. Zero if it is there already.

        After the years that have a quota, each draw is fished at the rule's F: decades of tonnages
        that took no notice of the stock would empty half of the draws.
        """
        stocks = self.today
        for years in range(longest + 1):
            if stocks.percentile(stocks.b_bmsy) >= b_bmsy:
                return years
            if years < self._years_of_quotas or self.rule.of == "catch":
                stocks = stocks.after_catch(self.catch(stocks))[0]
            else:
                stocks = stocks.after_effort(self._f * self._share(stocks) * self._on_catch)[0]
        return None

    def _share(self, stocks: Futures) -> float:
        return self.rule.share_allowed(stocks.percentile(stocks.b_bmsy) * self._on_biomass)

    def _over_median(self, values: FloatArray, percentile: float) -> float:
        median = self.today.percentile(values)
        return self.today.percentile(values, percentile) / median if median else 1.0


def project(today: Start, management: Management, widened: Start | None = None) -> pd.DataFrame:
    """One row per rule and year. The risks are those of taking that rule's catches.

    A rule's percentiles are those of `today`. Intervals and risks are those of `widened`, if given.
    """
    rows = []
    for name, rule in management.rules.items():
        manager: Any = (
            DrawnManager(rule, today, management.years)
            if isinstance(today, Futures)
            else Manager(rule, today)
        )
        years = manager.years_to_reach(management.rebuilt_at, management.longest_rebuilding_years)
        rows += [
            {"rule": name, **_outcome(step, management), "years_to_rebuild": years}
            for step in manager.steps(widened or today, management.years)
        ]
    return pd.DataFrame(rows).astype({"years_to_rebuild": "Int64"})


def risk_by_catch(today: Start, management: Management) -> pd.DataFrame:
    """The first year's outcome for round catches, up to twice that at Fmsy or the current F."""
    if isinstance(today, Futures):
        most = 2 * max(today.percentile(today.after_effort(f)[1]) for f in (today.f, today.fmsy))
    else:
        most = 2 * today.after_effort(max(today.f, today.fmsy))[1]
    unit = 10 ** math.floor(math.log10(most / 40))
    step = next(unit * size for size in (1, 2, 5, 10) if most / (unit * size) <= 100)
    rows = []
    for number in range(math.ceil(most / step) + 1):
        wanted = float(f"{number * step:.6g}")
        after, catch = today.after_catch(wanted)
        if catch < wanted:
            break
        rows.append(_outcome(Step(catch, after), management))
    return pd.DataFrame(rows)


def _outcome(step: Step, management: Management) -> dict[str, Any]:
    after = step.after
    if isinstance(after, Futures):
        return {
            "year": after.year - 1,
            "catch": step.catch,
            **drawn_interval("f_fmsy", after.f / after.fmsy, after.weights),
            **drawn_interval("next_biomass", after.biomass, after.weights),
            **drawn_interval("next_b_bmsy", after.b_bmsy, after.weights),
            "p_above_fmsy": after.chance(after.f > after.fmsy),
            "p_below_bmsy": after.chance(after.b_bmsy < 1),
            "p_below_limit": after.chance(after.b_bmsy < management.limit),
        }
    b_bmsy, f_fmsy = after.b_bmsy, after.f_fmsy
    return {
        "year": after.year - 1,
        "catch": step.catch,
        **with_interval("f_fmsy", *np.array(f_fmsy)),
        **with_interval("next_biomass", *np.array(after.biomass)),
        **with_interval("next_b_bmsy", *np.array(b_bmsy)),
        "p_above_fmsy": 1 - chance_below(1, *f_fmsy),
        "p_below_bmsy": chance_below(1, *b_bmsy),
        "p_below_limit": chance_below(management.limit, *b_bmsy),
    }


def chance_below(level: float, log_median: float, log_sd: float) -> float:
    return _NORMAL.cdf((math.log(level) - log_median) / max(log_sd, 1e-12))


def catch_at_fmsy(fit: Fit) -> float:
    """Next year's: the one figure on which fits are compared."""
    today = Outlook.of(fit)
    return Manager(Rule(), today).catch(today.x)


def catch_change(fit: Fit, other: Fit) -> float:
    """The factor, at least 1, between two fits' catches at Fmsy."""
    return math.exp(abs(math.log(catch_at_fmsy(other) / catch_at_fmsy(fit))))


def _at_percentile(percentile: float, log_sd: float) -> float:
    return math.exp(min(_NORMAL.inv_cdf(percentile / 100) * log_sd, 50.0))
