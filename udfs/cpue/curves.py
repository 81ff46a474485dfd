"""Fits the soak curves of every area and gear, and turns them into rows and checks."""

import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.cpue.activities import Activities
from udfs.cpue.correction import SoakRules, SoakTask, YearCurve, choose_curves
from udfs.cpue.soak import SoakCurve
from udfs.parallel import MapFits, one_by_one

CURVE_KEY = ["area", "gear_code", "year"]
_NO_CURVE = SoakCurve(np.nan, np.nan, np.nan)
_FAULTS = {
    "too_thin": "has too few soak days or activities for a curve",
    "falling": "has a curve that falls",
    "imprecise": "has a curve too uncertain at one day",
}


@dataclass(frozen=True)
class Curves:
    by_key: dict[tuple[str, Any, int], YearCurve]
    # By `CURVE_KEY`. usual_power serves the activities that have no soak time.
    rows: pd.DataFrame
    points: pd.DataFrame
    checks: list[Check]


def fit_curves(
    activities: Activities, rules: SoakRules, seed: int, map_fits: MapFits = one_by_one
) -> Curves:
    totals, points = activities.totals(), activities.soak_points()
    tasks = [
        SoakTask(area, gear, rows, rules, (seed, zlib.crc32(area.encode()), _number(gear)))
        for (area, gear), rows in points.groupby(["area", "gear_code"])
    ]
    chosen = map_fits(choose_curves, tasks, "Fitting soak curves")
    curves = {
        (area, gear, year): YearCurve(year, "none", "no_soak", _NO_CURVE)
        for area, gear, year in totals[CURVE_KEY].itertuples(index=False)
    }
    for task, own in zip(tasks, chosen, strict=True):
        curves |= {(task.area, task.gear_code, curve.year): curve for curve in own}
    points = points.drop(columns="cv").assign(fishing_power=np.nan)
    for key, rows in points.groupby(CURVE_KEY):
        days = rows["mean_soak_days"].to_numpy()
        points.loc[rows.index, "fishing_power"] = curves[key].curve.fishing_power(days)
    rows = pd.DataFrame(_curve_rows(curves)).merge(totals.drop(columns="n_no_soak"))
    checks = [*_curve_checks(curves), *_unknown_soak_checks(totals)]
    return Curves(curves, rows.assign(usual_power=_usual_power(rows, points)), points, checks)


def _number(gear: Any) -> int:
    return int(gear) if str(gear).isdecimal() else zlib.crc32(str(gear).encode())


def _usual_power(curves: pd.DataFrame, points: pd.DataFrame) -> pd.Series:
    """The mean power of the gear's known soaks: in that year, else in all years, else 1."""
    usual = pd.Series(np.nan, curves.index)
    summed = points.assign(power=points["fishing_power"] * points["n_activities"])
    for keys in (CURVE_KEY, CURVE_KEY[:2]) if len(points) else ():
        sums = curves[keys].join(summed.groupby(keys)[["power", "n_activities"]].sum(), on=keys)
        usual = usual.fillna(sums["power"] / sums["n_activities"])
    return usual.fillna(1.0)


def _curve_rows(curves: dict[tuple[str, Any, int], YearCurve]) -> Iterator[dict[str, Any]]:
    for key, each in curves.items():
        origin = each.through_origin
        yield {
            **dict(zip(CURVE_KEY, key, strict=True)),
            "curve_source": each.source,
            "fallback_reason": each.fault,
            **asdict(each.curve),
            "r_squared": each.r_squared,
            "origin_gain_kg": origin.gain_kg if origin else np.nan,
            "origin_rate_per_day": origin.rate_per_day if origin else np.nan,
            "origin_r_squared": each.origin_r_squared,
            "power_cv": np.nan if each.source == "none" else each.power_errors.std(),
        }


def _curve_checks(curves: dict[tuple[str, Any, int], YearCurve]) -> Iterator[Check]:
    for (area, gear, year), each in curves.items():
        if each.fault in _FAULTS:
            name, outcome = "soak_curve_pooled", "It takes the curve pooled over years."
            if each.source == "none":
                name = "soak_uncorrected"
                outcome = "The pooled curve is too thin or falls, so its soak is not corrected."
            yield Check(name, "warn", f"Gear {gear} {_FAULTS[each.fault]}. {outcome}", year, area)


def _unknown_soak_checks(totals: pd.DataFrame) -> Iterator[Check]:
    for area, sums in totals.groupby("area")[["n_no_soak", "n_activities"]].sum().iterrows():
        if count := int(sums["n_no_soak"]):
            message = (
                f"{count:,} of the {sums['n_activities']:,} usable activities have no soak time. "
                "They take the mean fishing power of their gear, so a change in their soak would "
                "pass for a change in the stock."
            )
            yield Check("soak_unknown", "warn", message, subject=str(area), value=count)
