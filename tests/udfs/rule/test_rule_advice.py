import math
import re

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from opilio import EstimationError, rule_advice
from udfs.rule.sql import register

RAMP = {"harvest_rule": [[100, 0.05], [500, 0.25]]}
ZONES = {"reference": 500, "upper_share": 0.8, "limit_share": 0.4}
TIER_4 = {"tier_4": {"natural_mortality": 0.2, "years_to_fishery": 0.5}, "reference": 1000}
RATIO = {"ratio": {"recent_years": 2, "earlier_years": 3}, "last_catch_t": 40}
NORTH_MINCH = {
    "landed_weight_g": 25.83,
    "discarded_weight_g": 10.97,
    "discard_share": 0.106,
    "discard_survival": 0.25,
}


def index(*values, unit="t", **columns):
    years = range(2025 - len(values), 2025)
    return pd.DataFrame({"year": years, "estimate": values, "unit": unit, **columns})


def by_hand(steps):
    """Works out each line from its printed formula, as a reviewer would."""
    values = {}
    for line in steps.itertuples():
        values[line.step] = line.value
        if isinstance(line.formula, str):
            text = re.sub(r"\[(\d+)\]", r"v[\1]", line.formula)
            text = text.replace("×", "*").replace("−", "-").replace("≥", ">=")
            value, _, condition = text.partition(", since ")
            names = {"v": values, "exp": math.exp}
            assert eval(condition or "True", names)
            assert eval(value, names) == pytest.approx(line.value)
    return line.value


def catch_t(rows, **settings):
    found = rule_advice(rows, **settings)
    assert by_hand(found.steps) == found.advice["catch_t"].item()
    return found.advice["catch_t"].item()


@pytest.mark.parametrize(("level", "wanted"), [(0, 0), (99, 0), (100, 5), (300, 45), (800, 200)])
def test_a_harvest_rate_in_any_unit_of_weight(level, wanted):
    assert catch_t(index(level), **RAMP) == pytest.approx(wanted)
    in_kg = [[100e3, 0.05], [500e3, 0.25]]
    assert catch_t(index(1e3 * level, unit="KG"), harvest_rule=in_kg) == pytest.approx(wanted)
    shares = {"harvest_rule": [[0.2, 0.05], [1, 0.25]], "harvest_rule_scale": "reference"}
    assert catch_t(index(level), reference=500, **shares) == pytest.approx(wanted)


@pytest.mark.parametrize(("unit", "size"), [("count", 1), ("thousands", 1e3), ("Millions", 1e6)])
def test_icess_catch_for_north_minch_nephrops_in_2019(unit, size):
    settings = {"harvest_rule": [[0, 0], [540e6 / size, 0.108]], "removals": NORTH_MINCH}
    rows = index(1215e6 / size, unit=unit)
    assert catch_t(rows, **settings) == pytest.approx(3270, rel=0.001)
    advice = rule_advice(rows, buffer=0.5, **settings).advice.iloc[0]
    dead_millions = advice["landings_t"] / 25.83 + advice["dead_discards_t"] / 10.97
    assert dead_millions / 1215 == pytest.approx(0.054) == advice["harvest_rate"]
    parts = advice[["landings_t", "dead_discards_t", "surviving_discards_t"]]
    assert parts.sum() == pytest.approx(advice["catch_t"])


@pytest.mark.parametrize(("biomass", "f"), [(240, 0), (550, 0.1), (1500, 0.2)])
def test_tier_4_in_each_of_its_ranges(biomass, f):
    wanted = biomass * (1 - math.exp(-f))
    assert catch_t(index(biomass * math.exp(0.1)), **TIER_4) == pytest.approx(wanted)


@pytest.mark.parametrize(("first_year", "published_t"), [(2002, 90.404), (2008, 77.256)])
def test_alaskas_limit_for_golden_king_crab(shared, first_year, published_t):
    found = catch_t(
        pd.read_csv(shared / "data/indices/pribilof_golden_king_crab.csv"),
        first_year=first_year,
        smoother="random_walk",
        reference={"years": [first_year, 2016], "statistic": "mean"},
        tier_4={"natural_mortality": 0.18, "years_to_fishery": 0.625},
    )
    assert found == pytest.approx(published_t, rel=2e-4)


def test_tier_5_needs_no_index():
    rows = pd.DataFrame({"year": range(1993, 1999), "landings_t": [30, 0, 999, 60, 70, 999]})
    settings = {"tier_5": {"years": [[1993, 1994], [1996, 1997]]}, "buffer": 0.25}
    assert catch_t(rows, **settings) == 30
    with pytest.raises(EstimationError, match="1994, for which there are no official landings"):
        rule_advice(rows.drop(1), **settings)


def test_a_ratio_of_a_relative_index():
    rows = index(9, 1, 2, 3, 2, 4, unit="kg/trap", landings_t=[1, 1, 1, 1, 1, 10])
    assert catch_t(rows, **RATIO) == pytest.approx(60)
    assert catch_t(rows, **RATIO | {"last_catch_t": "landings"}) == pytest.approx(15)
    assert catch_t(rows.assign(unit="t"), **RATIO) == pytest.approx(60)
    target = {"ratio": {"recent_years": 1, "earlier_years": "reference"}, "reference": 5}
    assert catch_t(rows, **RATIO | target) == pytest.approx(32)


@pytest.mark.parametrize(
    ("level", "settings", "wanted"),
    [
        (800, {"buffer": 0.1, "last_catch_t": 190}, 180),
        (800, {"buffer": 0.1}, 120),
        (800, {"buffer": 0.1, "buffer_after_cap": True}, 108),
        (300, {}, 80),
        (300, {"limit_point": 350}, 45),
        (300, {"limit_point": 350, "cap_under_limit": True}, 80),
        (50, {"cap_under_limit": True}, 0),
    ],
)
def test_the_buffer_and_the_cap(level, settings, wanted):
    cap = {"last_catch_t": 100, "max_increase": 0.2, "max_decrease": 0.2}
    assert catch_t(index(level), **RAMP | cap | settings) == pytest.approx(wanted)


def test_a_cap_never_passes_an_overfishing_limit():
    capped = catch_t(index(2000), buffer=0.25, last_catch_t=900, max_decrease=0.1, **TIER_4)
    assert capped == catch_t(index(2000), **TIER_4)


def test_zones_and_chances():
    found = rule_advice(index(199, 200, 399, 400, cv=0.3), **ZONES)
    assert found.index["zone"].tolist() == ["critical", "cautious", "cautious", "healthy"]
    assert found.advice.empty
    truth = lognorm(math.sqrt(math.log(1.09)), scale=400 / math.sqrt(1.09))
    assert (truth.mean(), truth.std()) == pytest.approx((400, 120))
    chances = found.status[["p_below_reference", "p_below_upper", "p_below_limit"]].iloc[0]
    assert chances.tolist() == pytest.approx(truth.cdf([500, 400, 200]))


def test_no_point_zone_or_error_is_invented():
    status = rule_advice(index(300), reference=500).status.iloc[0]
    assert (
        status[["zone", "upper_point", "limit_point", "ci_low", "p_below_reference"]].isna().all()
    )


@pytest.mark.parametrize(
    ("statistic", "wanted"), [("mean", 7), ("median", 4), ("geometric_mean", 4), ("minimum", 1)]
)
def test_a_reference_from_several_periods(statistic, wanted):
    level = {"years": [[2020, 2021], [2023, 2023]], "statistic": statistic}
    found = rule_advice(index(1, 4, 50, 16, 9), reference=level)
    assert found.status["reference"].item() == pytest.approx(wanted)


def test_each_option_has_its_chance_of_being_over_the_rule():
    found = rule_advice(index(1000, cv=0.3), harvest_rule=[[0, 0.2]], catch_options_t=[130])
    truth, options = lognorm(math.sqrt(math.log(1.09)), scale=1000 / 1.09**0.5), found.options
    assert {0, 130, 200} < set(options["catch_t"])
    wanted = truth.cdf(options["catch_t"] / 0.2)
    assert options["p_above_rule"].tolist() == pytest.approx(wanted, abs=0.005)
    assert found.advice["catch_at_ci_low_t"].item() == pytest.approx(0.2 * truth.ppf(0.025))


def test_series_are_combined_only_in_the_years_that_all_have():
    north = index(100, 200, 300, series="north", se=30.0)
    south = index(4e5, np.nan, 8e5, series="south", unit="kg", se=4e4)
    rows, weights = pd.concat([north, south]), {"north": 3, "south": 1}
    total = rule_advice(rows, combine="sum")
    assert total.index["estimate"].tolist() == pytest.approx([500, np.nan, 1100], nan_ok=True)
    assert total.status["se"].item() == pytest.approx(50)
    assert total.checks["check_name"].tolist() == ["years_not_shared"]
    assert rule_advice(rows, weights=weights).status["estimate"].item() == pytest.approx(425)
    relative = rule_advice(rows, weights=weights, combine="relative").status.iloc[0]
    assert relative["estimate"] == pytest.approx(0.75 * 300 / 200 + 0.25 * 8 / 6)
    assert relative["unit"] == "relative"


def two(unit):
    return pd.concat([index(1, series="a"), index(2, series="b", unit=unit)])


def years(first, last):
    return {"reference": {"years": [first, last], "statistic": "mean"}}


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (index(1.2, unit=None), RAMP, "relative"),
        (index(300, unit="kg/km2"), TIER_4, "relative"),
        (index(300, unit="count"), RAMP, "mean weights in removals"),
        (index(300), RAMP | {"removals": NORTH_MINCH}, "the index is a weight"),
        (index(3e8, unit="count"), RAMP | {"removals": NORTH_MINCH}, "units cannot be the same"),
        (index(0.3, unit="kt"), ZONES, "units cannot be the same"),
        (index(300), RAMP | {"last_catch_t": 9e4, "max_decrease": 0.2}, "more than the whole"),
        (index(1, 2, 3), years(1990, 1995), "no data"),
        (index(1, 2, 3), years(2020, 2023), "no data for some"),
        (index(1, np.nan, 3), years(2023, 2023), "no data for any"),
        (index(1, 2), RATIO, "needs the index of 2020–2022"),
        (index(300), {"advice_year": 2028, "max_age_years": 3}, "4 years old"),
        (index(300), {"advice_year": 2020}, "set last_year"),
        (index(300), {"max_age_years": 3}, "Give advice_year"),
        (index(300), {"tier_4": {"natural_mortality": 0.2}}, "reference, tier_4.years_to_fishery"),
        (index(300), {"limit_share": 0.4}, "Give reference"),
        (index(300), {"reference": {"years": [2024, 2024]}}, "Give reference.statistic"),
        (index(300), RAMP | {"max_increase": 0.2}, "Give last_catch_t"),
        (index(300), RAMP | TIER_4, "harvest_rule and tier_4"),
        (index(300), {"upper_point": 100, "limit_point": 200}, "above the upper"),
        (index(300), {"harvest_rule": [[0, 20]]}, "harvest_rule.0.1"),
        (index(300), {"smother": "mean"}, "smother: there is no such setting"),
        (index(1, 2, 3), {"smoother": "random_walk"}, "assumed_cv"),
        (index(1, cv=25), {}, "0.2, not 20"),
        (index(-1), {}, "negative"),
        (pd.concat([index(1), index(2)]), {}, "more than one value in 2024"),
        (index(1, 2, unit=["t", "kg"]), {}, "several units"),
        (two("t"), {}, "has no weight"),
        (two("count"), {"weights": {"a": 1, "b": 1}}, "not in one unit"),
    ],
)
def test_what_is_refused(rows, settings, words):
    with pytest.raises(EstimationError, match=words):
        rule_advice(rows, **settings)


def test_the_sql_functions_advise_each_stock():
    stocks = pd.concat([index(900, 300, stock="a", cv=0.2), index(0.5, 800, stock="b", cv=0.2)])
    with duckdb.connect() as connection:
        register(connection)
        connection.register("stocks", stocks)
        advice = connection.sql(
            """select stock, catch_t, zone, note is not null
            from rule_advice('stocks', harvest_rule := [[100, 0.05], [500, 0.25]],
                upper_point := 400, limit_point := 200, last_catch_t := 100, max_increase := 0.5)"""
        ).fetchall()
        smoothed = connection.sql(
            """select estimate, p_below_reference > 0.9 from rule_index('stocks',
                smoother := 'mean', smoother_years := 2,
                reference := {years: [2023, 2023], statistic: 'mean'}) where stock = 'a'"""
        ).fetchall()
        with pytest.raises(duckdb.Error, match="call rule_index"):
            connection.sql("from rule_advice('stocks')").fetchall()
    assert advice == [("a", pytest.approx(45), "cautious", False), ("b", 150, "healthy", True)]
    assert smoothed == [(900, False), (600, True)]


def test_a_result_shows_itself():
    landings = pd.DataFrame({"year": [2020], "landings_t": [5]})
    results = [rule_advice(index(300, 400), **ZONES), rule_advice(index(300), **RAMP)]
    for result in [*results, rule_advice(landings, tier_5={"years": [2020, 2020]})]:
        assert "Empty" not in repr(result)
        assert "<img" in result._repr_html_()
