"""Catches around the advice, with their risks, and the rule's curve for a figure."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from udfs.rule.forms import Stock, rule_catch
from udfs.rule.limits import advised_catch
from udfs.rule.units import tonnes_in
from udfs.rule.worksheet import Worksheet
from udfs.types import FloatArray

_SHARES_OF_ADVICE = (0.5, 0.8, 0.9, 1.1, 1.2, 1.5)
# Edges of the slices of the index's error, in SDs. A chance is within 0.5% of the exact one.
_EDGES = np.linspace(-4, 4, 321)
_CURVE_POINTS = 60


def _is_rate_on_index(stock: Stock) -> bool:
    """Whether the catch is a function of the latest index alone."""
    return stock.plan.form in ("harvest_rate", "removals", "tier_4")


def catch_options(
    stock: Stock, sheet: Worksheet, of_rule_t: float, last_t: float, now: pd.Series
) -> pd.DataFrame:
    """`sheet` has the advice. `now` is the latest index: estimate, log_median and log_sd."""
    advice_t = sheet.value_of("advised_catch")
    options = [("advice", advice_t), ("no_catch", 0.0), ("last_catch", last_t)]
    options += [("rule_alone", of_rule_t)] * (of_rule_t != advice_t)
    options += [("share_of_advice", share * advice_t) for share in _SHARES_OF_ADVICE if advice_t]
    options += [("given", catch_t) for catch_t in stock.plan.catch_options_t]
    rows = pd.DataFrame(options, columns=["basis", "catch_t"]).dropna()
    catch_t = rows["catch_t"].to_numpy()
    return rows.assign(
        share_of_advice=catch_t / (advice_t or math.nan),
        change=catch_t / (last_t or math.nan) - 1,
        harvest_rate=catch_t / (_whole_stock_t(stock, sheet, now["estimate"]) or math.nan),
        p_above_rule=_chance_above_rule(stock, catch_t, now),
    ).sort_values("catch_t", kind="stable", ignore_index=True)


def advice_at(stock: Stock, level: float) -> float:
    """The advised catch if the latest index were at `level`."""
    if not _is_rate_on_index(stock) or math.isnan(level):
        return math.nan
    sheet, unchecked = Worksheet(), replace(stock, checks=[])
    return advised_catch(sheet, unchecked, rule_catch(sheet, unchecked, level), level).value


def rule_curve(stock: Stock, highest: float) -> pd.DataFrame:
    """The rule's rate and catch from an index of zero to past `highest` and all its corners."""
    plan, rows, corners = stock.plan, [], list[float]()
    if plan.form == "tier_4":
        decay = (plan.tier_4.natural_mortality or 0) * (plan.tier_4.years_to_fishery or 0)
        full = stock.points.reference * math.exp(decay)
        corners = [share * full for share in (plan.tier_4.alpha, plan.tier_4.beta, 1)]
    elif _is_rate_on_index(stock):
        scale = stock.points.reference if plan.harvest_rule_scale == "reference" else 1
        corners = [level * scale for level, _ in plan.harvest_rule]
    if corners:
        top = 1.15 * np.nanmax([highest, *corners, *vars(stock.points).values()])
        either_side = np.outer(corners, [1 - 1e-9, 1 + 1e-9]).ravel()
        for level in np.union1d(np.linspace(0, top, _CURVE_POINTS), either_side):
            catch = rule_catch(sheet := Worksheet(), stock, level)
            rows.append((level, sheet.value_of("harvest_rate"), catch.value))
    return pd.DataFrame(rows, columns=["level", "harvest_rate", "catch_t"])


def _whole_stock_t(stock: Stock, sheet: Worksheet, level: float) -> float:
    """The catch that a harvest rate of 1 would give; NaN for a form that has no harvest rate."""
    if not _is_rate_on_index(stock):
        return math.nan
    if stock.plan.form == "removals":
        everything = stock.plan.model_copy(update={"harvest_rule": ((0.0, 1.0),)})
        return rule_catch(Worksheet(), replace(stock, plan=everything), level).value
    if stock.plan.form == "tier_4":
        level = sheet.value_of("index_at_fishery")
    return level * (tonnes_in(stock.unit) or math.nan)


def _chance_above_rule(stock: Stock, catch_t: FloatArray, now: pd.Series) -> FloatArray:
    """For each catch, the chance that it exceeds what the rule would give at the true index."""
    if not _is_rate_on_index(stock) or math.isnan(now["log_sd"]):
        return np.full(len(catch_t), math.nan)
    levels = np.exp(now["log_median"] + now["log_sd"] * (_EDGES[1:] + _EDGES[:-1]) / 2)
    allowed_t = np.array([rule_catch(Worksheet(), stock, level).value for level in levels])
    weights = np.diff(ndtr(_EDGES))
    return np.minimum((catch_t[:, None] > allowed_t) @ weights / weights.sum(), 1)
