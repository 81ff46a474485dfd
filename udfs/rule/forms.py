"""The forms of rule that turn an index into a catch. Each writes out its own calculation."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.harvest_rule import HarvestRule
from udfs.rule.plan import Plan, periods_text, years_of
from udfs.rule.references import Points
from udfs.rule.units import UNIT_CHOICES, animals_in, tonnes_in
from udfs.rule.worksheet import Line, Worksheet
from udfs.words import listed


@dataclass(frozen=True)
class Stock:
    """All that a form reads."""

    plan: Plan
    unit: str
    points: Points
    # The smoothed index by year, and the last year that was surveyed.
    smoothed: pd.Series
    last_survey: int | None
    # By year: `landings_t` and `quota_t`.
    fishery: pd.DataFrame
    advice_year: int
    checks: list[Check] = field(default_factory=list)


def rule_catch(sheet: Worksheet, stock: Stock, level: float) -> Line:
    """Before any buffer or cap, were the latest smoothed index at `level`."""
    return _FORMS[stock.plan.form](sheet, stock, level)


def last_catch(sheet: Worksheet, stock: Stock) -> Line:
    """Written once, whichever step needs it first."""
    for line in sheet.lines:
        if line.quantity.startswith("last_"):
            return line
    given, year = stock.plan.last_catch_t, stock.advice_year - 1
    if not isinstance(given, str):
        return sheet.add("last_catch", given, "t", years=year)
    if pd.isna(tonnes := stock.fishery[f"{given}_t"].get(year)):
        raise EstimationError(
            f'last_catch_t is "{given}", and there is no official figure for {year}. Add that '
            "year, or give last_catch_t in tonnes."
        )
    return sheet.add(f"last_{given}", tonnes, "t", years=year)


def _index(sheet: Worksheet, stock: Stock, level: float) -> Line:
    return sheet.add("index", level, stock.unit, years=stock.smoothed.index[-1])


def _reference(sheet: Worksheet, stock: Stock) -> Line:
    years = stock.plan.reference and periods_text(stock.plan.reference.years)
    return sheet.add("reference", stock.points.reference, stock.unit, years=years or None)


def _in_tonnes(sheet: Worksheet, stock: Stock, amount: Line) -> Line:
    if (size := tonnes_in(stock.unit)) is None:
        raise _unfit_unit(stock)
    if size == 1:
        return amount
    factor = sheet.add("unit_size", size, "t")
    return sheet.add("biomass", amount.value * size, "t", f"{amount} × {factor}")


def _unfit_unit(stock: Stock) -> EstimationError:
    if tonnes_in(stock.unit):
        return EstimationError(
            f"removals turns a number of animals into tonnes, and the index is a weight "
            f"({stock.unit}). Remove it, or choose an index of numbers."
        )
    if animals_in(stock.unit):
        return EstimationError(
            f"The index is a number of animals ({stock.unit}), and a catch is in tonnes. Choose an "
            "index of biomass, or use harvest_rule with the mean weights in removals."
        )
    return EstimationError(
        "A harvest rate needs the whole stock's weight or number, and this index is relative "
        f'(its unit is "{stock.unit}"). Use the ratio form, or if it is a total, give its unit: '
        f"{UNIT_CHOICES}."
    )


def _harvest_rate(sheet: Worksheet, stock: Stock, index: Line) -> Line:
    points, level = stock.plan.harvest_rule, index
    if stock.plan.harvest_rule_scale == "reference":
        reference = _reference(sheet, stock)
        level = sheet.add("status", index.value / reference.value, None, f"{index} / {reference}")
    rate, n_passed = HarvestRule(points).rate(level.value), sum(x <= level.value for x, _ in points)
    if n_passed == 0:
        first = sheet.add("closure_level", points[0][0], level.unit)
        return sheet.add("harvest_rate", rate, None, f"0, since {level} < {first}")
    x0 = sheet.add("level_below", points[n_passed - 1][0], level.unit)
    y0 = sheet.add("rate_below", points[n_passed - 1][1])
    if n_passed == len(points):
        return sheet.add("harvest_rate", rate, None, f"{y0}, since {level} ≥ {x0}")
    x1 = sheet.add("level_above", points[n_passed][0], level.unit)
    y1 = sheet.add("rate_above", points[n_passed][1])
    formula = f"{y0} + ({y1} − {y0}) × ({level} − {x0}) / ({x1} − {x0})"
    return sheet.add("harvest_rate", rate, None, formula)


def _by_harvest_rate(sheet: Worksheet, stock: Stock, level: float) -> Line:
    index = _index(sheet, stock, level)
    biomass, rate = _in_tonnes(sheet, stock, index), _harvest_rate(sheet, stock, index)
    return sheet.add("rule_catch", biomass.value * rate.value, "t", f"{biomass} × {rate}")


def _by_removals(sheet: Worksheet, stock: Stock, level: float) -> Line:
    """ICES's form for Nephrops: the rate is of the animals that die, landed or discarded."""
    if (size := animals_in(stock.unit)) is None:
        raise _unfit_unit(stock)
    given, index = stock.plan.removals, _index(sheet, stock, level)
    rate = _harvest_rate(sheet, stock, index)
    # Millions of animals times grams are tonnes.
    scaling = {1: " / 1000000", 1e3: " / 1000", 1e6: "", 1e9: " × 1000"}[size]
    dead = sheet.add(
        "dead_removals", level * rate.value * size / 1e6, "millions", f"{index} × {rate}{scaling}"
    )
    d = sheet.add("discard_share", given.discard_share)
    s = sheet.add("discard_survival", given.discard_survival or 0)
    caught = sheet.add(
        "animals_caught",
        dead.value / (1 - d.value * s.value),
        "millions",
        f"{dead} / (1 − {d} × {s})",
    )
    kept_g = sheet.add("landed_weight", given.landed_weight_g, "g")
    thrown_g = sheet.add("discarded_weight", given.discarded_weight_g or 0, "g")
    landed_t, thrown_t = (1 - d.value) * kept_g.value, d.value * thrown_g.value
    landed = sheet.add("landings", caught.value * landed_t, "t", f"{caught} × (1 − {d}) × {kept_g}")
    thrown = sheet.add("discards", caught.value * thrown_t, "t", f"{caught} × {d} × {thrown_g}")
    return sheet.add("rule_catch", landed.value + thrown.value, "t", f"{landed} + {thrown}")


def _by_tier_4(sheet: Worksheet, stock: Stock, level: float) -> Line:
    given, index = stock.plan.tier_4, _index(sheet, stock, level)
    m = sheet.add("natural_mortality", given.natural_mortality)
    wait = sheet.add("years_to_fishery", given.years_to_fishery)
    left = level * math.exp(-m.value * wait.value)
    projected = sheet.add("index_at_fishery", left, stock.unit, f"{index} × exp(−{m} × {wait})")
    biomass, reference = _in_tonnes(sheet, stock, projected), _reference(sheet, stock)
    x = sheet.add("status", left / reference.value, None, f"{projected} / {reference}")
    gamma = sheet.add("gamma", given.gamma)
    if x.value >= 1:
        formula = f"{gamma} × {m}, since {x} ≥ 1"
    elif x.value >= max(given.beta, given.alpha):
        alpha = sheet.add("alpha", given.alpha)
        formula = f"{gamma} × {m} × ({x} − {alpha}) / (1 − {alpha})"
    else:
        formula = f"0, since {x} < {sheet.add('closure_level', max(given.beta, given.alpha))}"
    rule = HarvestRule([(given.alpha, 0), (1, given.gamma * m.value)], given.beta)
    f = sheet.add("fishing_mortality", rule.rate(x.value), None, formula)
    rate = sheet.add("harvest_rate", -math.expm1(-f.value), None, f"1 − exp(−{f})")
    return sheet.add("overfishing_limit", biomass.value * rate.value, "t", f"{biomass} × {rate}")


def _by_tier_5(sheet: Worksheet, stock: Stock, level: float) -> Line:
    periods = stock.plan.tier_5.years
    landings_t = stock.fishery["landings_t"].reindex(years_of(periods))
    if len(unknown := landings_t.index[landings_t.isna()]):
        raise EstimationError(
            f"tier_5.years has {listed(unknown)}, for which there are no official landings. Add "
            "them, with 0 for a closed year, or leave those years out: [[first, last], [...]]."
        )
    total = sheet.add("total_catch", landings_t.sum(), "t", years=periods_text(periods))
    count = sheet.add("year_count", len(landings_t))
    return sheet.add("overfishing_limit", total.value / count.value, "t", f"{total} / {count}")


def _by_ratio(sheet: Worksheet, stock: Stock, level: float) -> Line:
    given, last = stock.plan.ratio, stock.last_survey or 0
    first = last + 1 - (given.recent_years or 1)
    recent = _mean_index(sheet, stock, "recent_index", first, last)
    if isinstance(given.earlier_years, int):
        earlier = _mean_index(sheet, stock, "earlier_index", first - given.earlier_years, first - 1)
    else:
        earlier = _reference(sheet, stock)
    if earlier.value == 0:
        raise EstimationError(
            f"The index is zero in {earlier.years}, so it has no ratio. Raise ratio.earlier_years."
        )
    ratio = sheet.add("index_ratio", recent.value / earlier.value, None, f"{recent} / {earlier}")
    before = last_catch(sheet, stock)
    return sheet.add("rule_catch", before.value * ratio.value, "t", f"{before} × {ratio}")


def _mean_index(sheet: Worksheet, stock: Stock, quantity: str, first: int, last: int) -> Line:
    values, years = stock.smoothed.loc[first:last], periods_text(((first, last),))
    if first < stock.smoothed.index[0] or values.isna().all():
        raise EstimationError(
            f"The ratio needs the index of {years}, and it has no data for some or all of them. "
            "Load those years, or change ratio.recent_years and ratio.earlier_years."
        )
    if len(gaps := values.index[values.isna()]):
        message = f"The ratio's mean of {years} lacks {listed(gaps)}."
        stock.checks.append(Check("short_window", "warn", message))
    return sheet.add(quantity, values.mean(), stock.unit, years=years)


_FORMS: Mapping[str | None, Callable[[Worksheet, Stock, float], Line]] = {
    "harvest_rate": _by_harvest_rate,
    "removals": _by_removals,
    "tier_4": _by_tier_4,
    "tier_5": _by_tier_5,
    "ratio": _by_ratio,
}
