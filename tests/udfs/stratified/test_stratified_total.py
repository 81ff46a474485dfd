import itertools
import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from udfs.errors import EstimationError
from udfs.stratified import sql
from udfs.stratified.frames import stratified_total

STRATA = pd.DataFrame({"stratum": [1, 2], "area_km2": [100, 50]})
TOWS = pd.DataFrame({"stratum": [1, 1, 1, 2, 2], "density": [1.0, 2.0, 6.0, 0.0, 8.0]})


def with_third(*densities, area_km2=30):
    tows = pd.concat([TOWS, pd.DataFrame({"stratum": 3, "density": np.array(densities, float)})])
    return tows, pd.concat([STRATA, pd.DataFrame({"stratum": [3], "area_km2": [area_km2]})])


def total(*arguments, **options):
    return stratified_total(*arguments, **options).totals.iloc[0]


def test_over_every_possible_sample_the_total_and_its_variance_are_unbiased():
    seabed = {1: [0.0, 1.0, 8.0], 2: [2.0, 5.0]}
    pairs = (itertools.product(densities, repeat=2) for densities in seabed.values())
    tows = pd.DataFrame(
        [
            {"year": sample, "stratum": stratum, "density": density}
            for sample, drawn in enumerate(itertools.product(*pairs))
            for stratum, pair in zip(seabed, drawn, strict=True)
            for density in pair
        ]
    )
    totals = stratified_total(tows, STRATA).totals
    assert len(totals) == 9 * 4
    assert totals["estimate"].mean() == pytest.approx(100 * 3 + 50 * 3.5)
    assert (totals["se"] ** 2).mean() == pytest.approx(totals["estimate"].var(ddof=0))


def test_the_interval_has_the_degrees_of_freedom_of_welchs_test():
    welch = stats.ttest_ind([100, 200, 600], [0, 400], equal_var=False)
    found = total(TOWS, STRATA, widen_upper_limit=False)
    assert found["degrees_of_freedom"] == pytest.approx(welch.df)
    log_se = math.sqrt(math.log(1 + (found["se"] / 500) ** 2))
    assert found["ci_high"] == pytest.approx(500 * math.exp(stats.t.ppf(0.975, welch.df) * log_se))


def test_a_year_that_missed_the_large_tows_takes_its_upper_limit_from_earlier_years():
    rng = np.random.default_rng(0)
    tows = pd.DataFrame({"year": np.repeat(range(8), 60), "stratum": [1, 2] * 240})
    tows = tows.assign(category="even", density=rng.gamma(4, 1, len(tows)))
    has_pod = (tows.index % 120 == 0) & (tows["year"] < 7)
    podded = tows.assign(category="podded", density=tows["density"].mask(has_pod, 400))
    both = pd.concat([tows, podded])
    wide, plain = (stratified_total(both, STRATA, widen_upper_limit=w) for w in (True, False))
    gain = (wide.totals["ci_high"] / plain.totals["ci_high"]).tolist()
    assert gain[-2] < 1.03 < 1.5 < gain[-1]
    pd.testing.assert_frame_equal(*(each.totals.drop(columns="ci_high") for each in (wide, plain)))
    with_pods, without = (wide.strata["ci_high"] / plain.strata["ci_high"]).tolist()[-2:]
    assert without < 1.05 < 1.5 < with_pods
    sooner = stratified_total(both[both["year"] < 6], STRATA).totals
    pd.testing.assert_frame_equal(sooner, wide.totals[:12])


def test_a_stratum_with_one_tow_borrows_the_others_cv_unless_told_not_to():
    plain = total(TOWS, STRATA)["se"]
    cv_squared = (2 * 7 / 9 + 1 * 32 / 16) / 3
    found = total(*with_third(10))
    assert found["estimate"] == 800
    assert found["se"] ** 2 == pytest.approx(plain**2 + 300**2 * cv_squared)
    assert "borrowed" in found["note"]
    assert total(*with_third(10), single_tow="zero")["se"] == pytest.approx(plain)


@pytest.mark.parametrize("rule", ["borrow", "zero"])
def test_one_tow_in_every_stratum_gives_a_total_with_no_error(rule):
    found = total(TOWS.iloc[[0, 4]], STRATA, single_tow=rule)
    assert found["estimate"] == 500
    assert found[["se", "ci_low"]].isna().all()
    assert "merge strata" in found["note"]


def test_a_stratum_with_no_tow_is_left_out_and_too_many_withhold_the_total():
    found = total(*with_third())
    assert (found["estimate"], found["area_km2"], found["status"]) == (500, 150, "partial_coverage")
    with pytest.raises(EstimationError, match=r"no tow hold 66\.7% of the area"):
        total(*with_third(area_km2=300))


def test_tows_outside_the_strata_are_reported():
    tows = pd.concat([TOWS, pd.DataFrame({"stratum": [9, None], "density": 99.0})])
    found = stratified_total(tows, STRATA)
    assert found.totals["estimate"].tolist() == [500]
    assert any("their stratum: 9, none" in message for message in found.checks["message"])


def test_strata_may_change_by_year():
    tows = pd.concat([TOWS.assign(year=2020), TOWS.assign(year=2021)])
    strata = pd.concat([STRATA.assign(year=2020), STRATA.assign(year=2021, area_km2=10)])
    assert stratified_total(tows, strata).totals["estimate"].tolist() == [500, 70]


@pytest.mark.parametrize(
    ("tows", "strata", "message"),
    [
        (TOWS.assign(density=-1), STRATA, "density of the tows is negative"),
        (TOWS.drop(columns="stratum"), STRATA, "no column stratum"),
        (TOWS.assign(stratum="x"), STRATA, "must use the same labels"),
        (TOWS, STRATA.assign(stratum=1), "more than one area"),
        (TOWS, STRATA.assign(stratum=["1", "All"]), 'named "all"'),
    ],
)
def test_bad_frames_are_refused(tows, strata, message):
    with pytest.raises(EstimationError, match=message):
        stratified_total(tows, strata)


@pytest.mark.parametrize(("tows", "drawn"), [(TOWS, [300, 200]), (TOWS.assign(year=2020), [500])])
def test_the_result_plots_years_or_else_strata(tows, drawn):
    axes = stratified_total(tows, STRATA).plot(Figure().subplots())
    assert axes.lines[0].get_ydata().tolist() == drawn


def test_sql_gives_the_rows_of_the_frames(connection):
    sql.register(connection)
    connection.register("hauls", with_third(10)[0])
    connection.register("areas", STRATA)
    query = "select stratum, estimate, se, note from stratified_total('hauls', 'areas')"
    *strata, (name, estimate, se, note) = connection.sql(query).fetchall()
    assert [row[:2] for row in strata] == [("1", 300), ("2", 200)]
    assert (name, estimate, se) == ("all", 500, pytest.approx(total(TOWS, STRATA)["se"]))
    assert "their stratum: 3" in note
