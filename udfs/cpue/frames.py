"""The soak curve and the standardised index of any data frame of hauls, by the cpue job's code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.cpue.correction import SoakRules
from udfs.cpue.curves import CURVE_KEY, fit_curves
from udfs.cpue.families import Family
from udfs.cpue.hauls import Hauls, read_hauls
from udfs.cpue.soak import SoakCurve
from udfs.cpue.standardisation import IndexRules, StandardisedIndex, standardise_areas
from udfs.cpue.units import counted_name, in_units
from udfs.errors import EstimationError
from udfs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES_DRAWN = 8


@dataclass(frozen=True, repr=False, eq=False)
class SoakCurves(Result):
    title = "Catch per trap against soak time"

    # As results.cpue_soak_curve and results.cpue_soak_point.
    curves: pd.DataFrame
    points: pd.DataFrame

    def draw(self, axes: Axes) -> None:
        """The latest curves, with their points."""
        units = [unit for unit in ("kg", "count") if f"gain_{unit}" in self.curves]
        days = np.linspace(0, self.points["mean_soak_days"].max(), 80)
        for unit in units:
            latest = self.curves.dropna(subset=f"gain_{unit}").nlargest(_CURVES_DRAWN, "year")
            for row in latest.to_dict("records"):
                own = self.points.merge(pd.DataFrame([row])[CURVE_KEY])
                curve = SoakCurve(
                    row[f"intercept_{unit}"], row[f"gain_{unit}"], row["rate_per_day"]
                )
                name = ", ".join(str(row[key]) for key in CURVE_KEY if row[key] != "all")
                (line,) = axes.plot(days, curve.kg_per_trap(days), label=name, lw=1)
                axes.plot(own["mean_soak_days"], own[f"{unit}_per_trap"], ".", c=line.get_color())
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
        axes.set(xlabel="Soak time (days)", ylabel=f"Catch per trap ({' or '.join(units)})")
        axes.set_ylim(bottom=0)


def soak_curve(
    hauls: pd.DataFrame,
    *,
    weighted: bool = True,
    min_soak_days: int = 4,
    min_curve_activities: int = 30,
    max_power_cv: float = 0.1,
    seed: int = 1,
) -> SoakCurves:
    """Catch per trap against soak time, a + b (1 - exp(-c t)), for each area, gear and year.

    `hauls` has year, traps, soak_days, and catch_kg or catch_count; it may have area and gear_code.
    The options are those of [cpue.soak] in the settings.
    """
    rules = _soak_rules(min_soak_days, min_curve_activities, max_power_cv, weighted)
    with read_hauls(hauls) as read:
        fitted = fit_curves(read.activities, rules, seed)
    if fitted.points.empty:
        raise EstimationError("No haul has a soak time. Give them the column soak_days.")
    curves = _named(fitted.rows.drop(columns="usual_power"), read)
    return SoakCurves(curves, _named(fitted.points, read), findings=fitted.checks)


def standardised_index(
    hauls: pd.DataFrame,
    *,
    family: Family = "gamma",
    vessel_effect: bool | Literal["auto"] = "auto",
    intervals: Literal["clustered", "published"] = "clustered",
    max_empty_share: float = 0.02,
    tweedie_power: float = 1.5,
    min_activities: int = 30,
    min_activities_per_year: int = 5,
    weighted: bool = True,
    min_soak_days: int = 4,
    min_curve_activities: int = 30,
    max_power_cv: float = 0.1,
    seed: int = 1,
) -> StandardisedIndex:
    """Each area's yearly catch per trap, corrected for soak, gear, month and vessel. Its mean is 1.

    `hauls` has year, traps, and catch_kg or catch_count. It may have soak_days, area, gear_code,
    month, vessel_id, and landing_date or trip. Rows with an excluded_reason are left out. The
    options are those of [cpue] and [cpue.soak] in the settings.
    """
    _require(family in get_args(Family), f"family must be one of {', '.join(get_args(Family))}")
    _require(intervals in ("clustered", "published"), "intervals must be clustered or published")
    _require(vessel_effect in (True, False, "auto"), "vessel_effect must be true, false or auto")
    _require(1 < tweedie_power < 2, "tweedie_power must be between 1 and 2")
    _require(0 <= max_empty_share <= 1, "max_empty_share must be from 0 to 1")
    soak = _soak_rules(min_soak_days, min_curve_activities, max_power_cv, weighted)
    with read_hauls(hauls) as read:
        _require(
            "vessel_id" in hauls or vessel_effect in (False, "auto"),
            "vessel_effect needs a vessel_id",
        )
        rules = IndexRules(
            family=family,
            max_empty_share=max_empty_share,
            tweedie_power=tweedie_power,
            intervals=intervals if read.has_clusters else "published",
            vessel_effect=vessel_effect,
            min_activities=min_activities,
            min_activities_per_year=min_activities_per_year,
            soak=soak,
        )
        fitted = standardise_areas(read.activities, rules, seed)
    checks = list(fitted.findings)
    if rules.intervals != intervals:
        message = (
            "With no vessel_id, landing_date or trip, the hauls are taken to be independent. The "
            "interval is too narrow if those of one trip or vessel are alike."
        )
        checks.append(Check("few_vessels", "warn", message))
    index, curves, points = (_named(t, read) for t in (fitted.index, fitted.curves, fitted.points))
    return replace(fitted, index=index, curves=curves, points=points, findings=checks)


def soak_curve_rows(hauls: pd.DataFrame, **options: Any) -> pd.DataFrame:
    result = soak_curve(hauls, **options)
    return _with_warnings(result.curves, result.findings)


def standardised_index_rows(hauls: pd.DataFrame, **options: Any) -> pd.DataFrame:
    # SQL passes this one as text, since it may be true, false or 'auto'.
    written = options.pop("vessel_effect")
    vessel_effect: Any = {"true": True, "false": False}.get(written, written)
    result = standardised_index(hauls, vessel_effect=vessel_effect, **options)
    return _with_warnings(result.index, result.findings)


def _with_warnings(rows: pd.DataFrame, checks: Sequence[Check]) -> pd.DataFrame:
    """SQL gives one table, so each row names the checks that its area and year did not pass."""
    troubles = [check for check in checks if check.status != "pass"]
    names = [
        {c.name for c in troubles if c.subject in (None, area) and c.year in (None, year)}
        for area, year in zip(rows["area"], rows["year"], strict=True)
    ]
    return rows.assign(warnings=[", ".join(sorted(own)) or None for own in names])


def _soak_rules(days: int, activities: int, max_power_cv: float, weighted: bool) -> SoakRules:
    _require(days >= 3, "min_soak_days must be at least 3, for a curve of three parameters")
    _require(max_power_cv > 0, "max_power_cv must be above 0")
    return SoakRules(days, activities, max_power_cv, weighted)


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise EstimationError(f"{rule}. Correct the argument.")


def _named(rows: pd.DataFrame, hauls: Hauls) -> pd.DataFrame:
    """With the columns of the units that occur."""
    if not hauls.counted_areas:
        return rows
    if rows["area"].isin(hauls.counted_areas).all():
        return rows.rename(columns=counted_name)
    return in_units(rows, hauls.counted_areas)
