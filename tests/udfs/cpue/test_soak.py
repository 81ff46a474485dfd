import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from udfs.cpue.correction import SoakRules, SoakTask, choose_curves
from udfs.cpue.soak import SoakCurve, SoakPoints, fit_curve

DAYS = np.arange(1.0, 11)
TRUE = SoakCurve(4.0, 12.0, 0.4)
RULES = SoakRules(min_soak_days=4, min_activities=30, max_power_cv=0.1, weighted=True)


@pytest.mark.parametrize("seed", range(6))
def test_both_equations_match_scipys_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(5, 80, len(DAYS)).astype(float)
    # Without a true intercept, the bound is reached about half the time.
    rates = SoakCurve(4.0 * (seed % 2), 12.0, 0.4).kg_per_trap(DAYS) + rng.normal(
        0, 3 / weights**0.5
    )
    points = SoakPoints(DAYS, rates, weights)
    options = {"sigma": weights**-0.5, "bounds": (0, np.inf), "xtol": 1e-13, "ftol": 1e-13}
    three = curve_fit(lambda t, a, b, c: a + b * (1 - np.exp(-c * t)), DAYS, rates, **options)[0]
    two = curve_fit(lambda t, a, b: a * (1 - np.exp(-b * t)), DAYS, rates, **options)[0]
    ours, origin = fit_curve(points), fit_curve(points, through_origin=True)
    assert [ours.intercept_kg, ours.gain_kg, ours.rate_per_day] == pytest.approx(three, abs=1e-3)
    assert [origin.gain_kg, origin.rate_per_day] == pytest.approx(two, abs=1e-3)
    assert 1 > points.r_squared(ours) >= points.r_squared(origin) - 1e-9


def year_of(year, days, level=1.0, n=100, curve=TRUE):
    days = np.asarray(days, float)
    return pd.DataFrame(
        {
            "year": year,
            "soak_day": days,
            "mean_soak_days": days,
            "kg_per_trap": level * curve.kg_per_trap(days),
            "cv": 0.3,
            "n_activities": n,
        }
    )


def choose(*years):
    return choose_curves(SoakTask("17", 66, pd.concat(years), RULES, (1,)))


def test_thin_falling_and_imprecise_years_take_the_pooled_curve():
    curves = choose(
        year_of(2001, DAYS, n=5000),
        year_of(2002, [1, 2, 3]),
        year_of(2003, DAYS, n=10, curve=SoakCurve(20, -5, 0.5)),
        year_of(2004, [5, 6, 7, 8], n=10),
    )
    assert [(each.source, each.fault) for each in curves] == [
        ("own", None),
        ("pooled", "too_thin"),
        ("pooled", "falling"),
        ("pooled", "imprecise"),
    ]
    for each in curves:
        assert each.curve.fishing_power(DAYS) == pytest.approx(TRUE.fishing_power(DAYS), rel=0.01)


def test_pooling_does_not_take_a_decline_of_the_stock_for_an_effect_of_soak():
    years = [year_of(2000 + k, [k, k + 1], level=0.6**k) for k in range(1, 7)]
    for each, rows in zip(choose(*years), years, strict=True):
        assert each.source == "pooled"
        fitted = each.curve.kg_per_trap(rows["soak_day"].to_numpy())
        assert fitted == pytest.approx(rows["kg_per_trap"], rel=1e-4)
        assert each.curve.fishing_power(DAYS) == pytest.approx(TRUE.fishing_power(DAYS), rel=1e-4)


def test_with_no_usable_curve_nothing_is_corrected():
    (only,) = choose(year_of(2001, [2]))
    assert (only.source, only.fault) == ("none", "too_thin")
    assert list(only.curve.fishing_power(DAYS)) == [1] * len(DAYS)
