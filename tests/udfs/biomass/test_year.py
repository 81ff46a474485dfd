from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from udfs.biomass.inputs import Method, Polygon, Tows, YearTask
from udfs.biomass.year import estimate_year, widen_upper_limits
from udfs.kriging.predict import Neighbourhood
from udfs.lognormal import lognormal_interval

pytestmark = pytest.mark.slow

METHOD = Method("spherical", False, 3.0, 25, True, Neighbourhood(), 0.01, 30, 15.0, 0.9, 0.33)
NODES = np.stack(np.meshgrid(*[np.arange(2.0, 100, 4)] * 2), axis=-1).reshape(-1, 2)


def depth_at(xy):
    return 60 + 0.5 * xy[:, 0] + 10 * np.sin(xy[:, 1] / 9)


SQUARE = Polygon("square", 10_000.0, NODES, depth_at(NODES), True)


def make_tows(n=120, width_km=100, year=2020, **changes):
    rng = np.random.default_rng(year)
    xy = rng.uniform(0, [width_km, 100], (n, 2))
    density = np.exp(np.sin(xy[:, 0] / 8) * np.cos(xy[:, 1] / 11) + rng.normal(0, 0.3, n))
    labels = pd.DataFrame({"date": f"{year}-07-01", "tow_number": range(n), "tow_id": None})
    everywhere = np.ones(n, bool)
    tows = Tows(year, labels, xy, depth_at(xy), {"c": density}, everywhere, {"square": everywhere})
    return replace(tows, **changes)


def estimate(tows, earlier=(), polygon=SQUARE, **method):
    return estimate_year(YearTask(tows, earlier, (polygon,), replace(METHOD, **method), True))


def total(result):
    return result.totals["c", "square"]


def flagged(result):
    return {check.name: check.status for check in result.checks if check.status != "pass"}


def test_the_interval_is_scipys_lognormal_with_that_mean_and_sd():
    shape = np.sqrt(np.log1p(0.2**2))
    reference = stats.lognorm(shape, scale=500 * np.exp(-(shape**2) / 2))
    assert (reference.mean(), reference.std()) == pytest.approx((500, 100))
    assert lognormal_interval(500, 100) == pytest.approx(reference.interval(0.95))


def test_the_interval_reproduces_wade_et_al_for_residual_biomass_in_2012():
    assert lognormal_interval(26028.1, 2218.79) == pytest.approx((21950, 30641), abs=1)


def test_a_field_linear_in_depth_is_summed_exactly():
    tows = make_tows()
    result = total(estimate(replace(tows, density={"c": 0.02 * tows.depth_m})))
    truth = 0.02 * SQUARE.nodes_depth_m.mean() * SQUARE.area_km2
    assert result["estimate"] == pytest.approx(truth, rel=1e-8)
    assert result["pykrige_estimate"] == pytest.approx(truth, rel=1e-6)


def test_totals_scale_with_the_unit():
    tows = make_tows()
    tonnes = total(estimate(tows))
    grams = total(estimate(replace(tows, density={"c": 1e6 * tows.density["c"]})))
    for figure in (
        "estimate",
        "se",
        "se_published",
        "ci_low",
        "plain_estimate",
        "pykrige_estimate",
    ):
        assert grams[figure] == pytest.approx(1e6 * tonnes[figure], rel=1e-5)


def test_clipping_is_measured():
    tows = make_tows()
    result = estimate(replace(tows, density={"c": np.where(tows.xy_km[:, 0] < 20, 9.0, 0)}))
    nodes = result.frames["maps"]["unclipped_per_km2"]
    assert total(result)["n_nodes_clipped"] == (nodes < 0).sum() > 0
    unclipped = total(result)["estimate"] - total(result)["added_by_clipping"]
    assert unclipped == pytest.approx(nodes.mean() * SQUARE.area_km2)


def test_an_outlier_leaves_the_variogram_but_not_the_kriging():
    tows = make_tows()
    density = tows.density["c"].copy()
    density[0] = 200
    named = replace(tows, density={"c": density}, in_variogram=np.arange(120) > 0)
    with_outlier, without = estimate(named), estimate(replace(named, density=tows.density))
    pd.testing.assert_frame_equal(with_outlier.frames["lags"], without.frames["lags"])
    assert total(with_outlier)["estimate"] > 1.2 * total(without)["estimate"]


def test_an_empty_earlier_year_is_left_out_of_the_average():
    earlier = (make_tows(year=2018, density={"c": np.zeros(120)}), make_tows(year=2019))
    result = estimate(make_tows(), earlier)
    assert result.frames["variograms"]["years_averaged"][0] == "2019, 2020"
    assert flagged(result)["variogram_year_left_out"] == "warn"


def test_tows_at_one_position_are_averaged():
    tows = make_tows()
    tows.xy_km[1] = tows.xy_km[0]
    result = estimate(tows)
    observed = result.frames["residuals"]["observed_per_km2"]
    assert list(observed[:2]) == pytest.approx([tows.density["c"][:2].mean()] * 2)
    assert (flagged(result)["tows_at_one_position"], total(result)["n_tows"]) == ("warn", 120)


def test_constant_depth_and_missing_depth_fall_back_on_ordinary_kriging():
    ordinary = total(estimate(make_tows(), depth_drift=False))["estimate"]
    flat = estimate(make_tows(depth_m=np.full(120, 80.0)))
    unsounded = replace(SQUARE, nodes_depth_m=np.full(len(NODES), np.nan))
    assert flagged(flat)["constant_depth"] == "warn"
    assert total(flat)["estimate"] == pytest.approx(ordinary)
    assert total(estimate(make_tows(), polygon=unsounded))["estimate"] == pytest.approx(ordinary)


def test_a_tow_without_depth_is_left_out_and_named():
    tows = make_tows()
    tows.depth_m[7] = np.nan
    result = estimate(tows)
    assert total(result)["n_tows"] == 119
    assert "2020-07-01/7" in next(
        c.message for c in result.checks if c.name == "tows_without_depth"
    )


def test_an_all_zero_year_is_zero_with_no_interval():
    result = estimate(make_tows(density={"c": np.zeros(120)}))
    assert total(result)["estimate"] == 0
    assert "se" not in total(result)
    assert flagged(result) == {"all_zero": "warn"}


@pytest.mark.parametrize(
    ("tows", "reason"), [(make_tows(n=10), "only 10 positions"), (make_tows(width_km=12), "within")]
)
def test_too_few_tows_or_too_little_coverage_give_a_reason_and_no_total(tows, reason):
    result = estimate(tows)
    assert result.totals == {}
    assert reason in result.reasons["c", "square"]


def test_partial_coverage_is_flagged_and_widens_the_exact_error():
    result = estimate(make_tows(width_km=55))
    assert flagged(result)["coverage"] == "warn"
    assert total(result)["se"] > total(result)["se_published"]


def test_a_node_of_three_times_the_area_counts_as_three_nodes():
    areas = np.where(NODES[:, 0] < 30, 3, 1)
    unequal = replace(SQUARE, node_area_km2=areas * 10_000 / areas.sum())
    repeated = NODES.repeat(areas, axis=0)
    thrice = replace(SQUARE, nodes_xy_km=repeated, nodes_depth_m=depth_at(repeated))
    found, wanted = (total(estimate(make_tows(width_km=70), polygon=p)) for p in (unequal, thrice))
    for figure in (
        "estimate",
        "se",
        "se_published",
        "coverage",
        "pykrige_estimate",
        "block_estimate",
    ):
        assert found[figure] == pytest.approx(wanted[figure])


def test_a_collapsed_variogram_widens_the_exact_error_alone():
    rng, tows = np.random.default_rng(1), make_tows()
    # A grid of unrelated stations, of which twenty were towed twice, a kilometre apart.
    xy, density = np.indices((12, 10)).reshape(2, -1).T * 10.0 + 5, rng.gamma(4, 1, 120)
    xy[100:], density[100:] = xy[:20] + 0.7, density[:20]
    tows = replace(tows, xy_km=xy, density={"c": density})
    widened, fitted = estimate(tows), estimate(tows, widen_error=False)
    assert flagged(fitted)["variogram_collapse"] == "warn"
    assert "variogram_collapse" not in flagged(widened)
    assert total(widened)["se"] > total(fitted)["se"]
    for figure in ("estimate", "se_published", "ci_high_published"):
        assert total(widened)[figure] == total(fitted)[figure]


def test_a_rich_zone_gets_a_wider_error_than_the_common_variogram_gives():
    tows = make_tows(n=200)
    is_rich, in_zone = tows.xy_km[:, 0] < 25, NODES[:, 0] < 25
    density = np.random.default_rng(1).gamma(1, np.where(is_rich, 5, 0.5))
    tows = replace(tows, density={"c": density}, is_inside={"square": is_rich})
    zone = Polygon("square", 2400.0, NODES[in_zone], depth_at(NODES[in_zone]), False)
    true_se = 2400 * 5 * np.sqrt(1 / is_rich.sum())
    assert total(estimate(tows, polygon=zone))["se"] == pytest.approx(true_se, rel=0.3)
    as_fitted = estimate(tows, polygon=zone, widen_error=False)
    assert total(as_fitted)["se"] < 0.65 * true_se
    assert flagged(as_fitted)["against_design_error"] == "warn"


@pytest.mark.parametrize(
    ("shape", "check"), [(4, "cross_validation"), (0.3, "against_design_error")]
)
def test_a_variogram_that_is_too_smooth_for_the_year_does_not_shrink_its_error(shape, check):
    # Earlier years were smooth, and lend their variogram to a year of unrelated catches.
    earlier = [make_tows(200, year=year) for year in range(2012, 2020)]
    smooth = tuple(replace(t, density={"c": 2 + np.sin(t.xy_km[:, 1] / 15)}) for t in earlier)
    tows = make_tows(200, density={"c": np.random.default_rng(0).gamma(shape, 1, 200)})
    found, as_fitted = estimate(tows, smooth), estimate(tows, smooth, widen_error=False)
    least_se = SQUARE.area_km2 * np.sqrt(shape / 200)
    assert flagged(as_fitted)[check] == "warn"
    assert total(as_fitted)["se"] < 0.7 * least_se
    # No estimator beats the plain mean here, and kriging's uneven weights add to its error.
    assert least_se < total(found)["se"] < 1.5 * least_se
    assert total(found)["ci_low"] < total(as_fitted)["ci_low"]
    assert total(found)["se_published"] == total(as_fitted)["se_published"]


@pytest.mark.parametrize("widen_error", [True, False])
def test_large_tows_of_earlier_years_raise_the_upper_limit_alone(widen_error):
    surveys = [make_tows(year=year) for year in range(2015, 2021)]
    for tows in surveys[:-1]:
        tows.density["c"][0] = 100
    years = [estimate(tows, widen_error=widen_error) for tows in surveys[::-1]]
    before = dict(total(years[0]))
    widen_upper_limits(years)
    changed = {name for name, value in total(years[0]).items() if value != before[name]}
    assert changed == ({"ci_high"} if widen_error else set())
    assert (total(years[0])["ci_high"] > 1.5 * before["ci_high"]) == widen_error


def test_a_catch_held_by_a_few_tows_carries_a_caveat():
    assert estimate(make_tows()).caveat("c", "square") is None
    density = np.random.default_rng(1).lognormal(0, 2, 120)
    assert "richest" in estimate(make_tows(density={"c": density})).caveat("c", "square")


def test_a_polygon_that_reaches_unsurveyed_depths_is_flagged():
    tows = make_tows()
    trench = replace(SQUARE, nodes_depth_m=np.where(NODES[:, 1] < 10, 900, SQUARE.nodes_depth_m))
    result = estimate(replace(tows, density={"c": tows.density["c"] * tows.depth_m}), (), trench)
    assert flagged(result)["depth_extrapolated"] == "warn"
