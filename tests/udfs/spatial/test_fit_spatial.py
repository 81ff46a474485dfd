"""`opilio.fit_spatial`, against sdmTMB's figures and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import opilio
from udfs.spatial import optimiser
from udfs.spatial.simulate import Sea, simulate_survey

pytestmark = pytest.mark.slow

FORMULA = "catch ~ 0 + C(year) + smooth(depth_m)"
SMALL = Sea(n_years=4, tows_per_year=90, cell_km=6, yearly_sd=0.7)


def fit(survey, tows=None, formula=FORMULA, **options):
    usual = {"swept_area": "swept_km2", "grid": survey.grid, "mesh": 80, "check_mesh": False}
    usual |= {"family": "tweedie", "spatiotemporal": "iid", "folds": 0}
    return opilio.fit_spatial(survey.tows if tows is None else tows, formula, **usual | options)


def troubles(result):
    return {check.name: check for check in result.findings if check.status != "pass"}


def z_scores(result, truth):
    index = result.index.set_index("year")
    return np.log(index["estimate"] / truth) / (index["se"] / index["estimate"])


@pytest.fixture(scope="module")
def whole(survey):
    return fit(survey, check_mesh=True, folds=4)


@pytest.mark.parametrize(
    ("case", "formula", "yearly", "names"),
    [
        ("spatiotemporal_iid", "0 + C(year)", "iid", {"year2011": "C(year)[2011]"}),
        ("spatial", "depth_scaled + depth_scaled2", "off", {"depth_scaled^2": "depth_scaled2"}),
    ],
)
def test_on_its_own_mesh_it_gives_sdmtmbs_fit(shared, case, formula, yearly, names):
    tows, vertices, triangles = (
        pd.read_csv(shared / f"data/pacific-cod/{name}.csv")
        for name in ("pcod_2011", "mesh_2011_vertices", "mesh_2011_triangles")
    )
    found = opilio.fit_spatial(
        tows.rename(columns={"X": "x_km", "Y": "y_km"}),
        f"density ~ {formula}",
        family="tweedie",
        spatiotemporal=yearly,
        folds=0,
        mesh=(vertices[["X", "Y"]], triangles - 1),
    )
    printed = pd.read_csv(shared / "expected/pacific_cod_fits.csv").query("case == @case")
    printed, ours = printed.set_index("quantity"), found.parameters.set_index("parameter")
    names |= {"range": "range_km", "sigma_O": "spatial_sd", "phi": "dispersion"}
    for theirs, name in (names | {"tweedie_p": "tweedie_power"}).items():
        assert ours.at[name, "estimate"] == pytest.approx(printed.at[theirs, "estimate"], rel=0.005)
        if not np.isnan(se := printed.at[theirs, "se"]):
            assert ours.at[name, "se"] == pytest.approx(se, rel=0.01)
    if yearly == "iid":
        assert found.negative_log_likelihood == pytest.approx(3007.552, abs=0.001)


def test_it_finds_the_true_totals_and_the_depth_that_the_stock_prefers(whole, survey):
    assert z_scores(whole, survey.totals).abs().max() < 2.5
    assert (whole.index["estimate"] > 1.05 * whole.index["uncorrected_estimate"]).all()
    assert set(whole.index["status"]) == {"ok"}
    assert {"mesh_sensitivity", "gradient", "hessian"} <= set(whole.checks["check_name"])
    assert 90 < whole.depth_effect.set_index("depth_m")["effect"].idxmax() < 150
    assert "<img" in whole._repr_html_()


def test_maps_add_up_to_the_totals_and_give_the_centre_and_the_area_occupied(whole):
    cells = whole.maps[whole.maps["year"] == 2002]
    density, (row,) = (
        cells["density_per_km2"],
        whole.distribution.query("year == 2002").itertuples(),
    )
    assert 36 * density.sum() == pytest.approx(whole.index["estimate"][1])
    assert row.centre_x_km == pytest.approx(np.average(cells["x_km"], weights=density))
    assert row.occupied_km2 == pytest.approx(36 * density.sum() ** 2 / (density**2).sum())
    assert 0 < row.centre_x_se_km < 10


def test_polygons_add_up_and_one_cells_total_has_its_maps_error(survey, whole):
    halves = survey.grid.assign(polygon=np.where(survey.grid["y_km"] < 60, "south", "north"))
    grid = pd.concat([halves, survey.grid[:1].assign(polygon="corner")])
    result = fit(survey, grid=grid, mesh=whole.mesh)
    index = result.index.pivot(index="year", columns="polygon")
    halves_total = index["estimate"]["south"] + index["estimate"]["north"]
    assert halves_total.to_numpy() == pytest.approx(whole.index["estimate"])
    corner = result.maps.query("polygon == 'corner'")["se_log"].to_numpy()
    assert (index["se"] / index["estimate"])["corner"].to_numpy() == pytest.approx(corner)


def test_a_grid_with_a_copy_for_each_year_is_not_counted_again(survey, whole):
    grid = pd.concat(survey.grid.assign(year=year) for year in survey.totals.index)
    assert fit(survey, grid=grid, mesh=whole.mesh).index["estimate"].tolist() == pytest.approx(
        whole.index["estimate"].tolist()
    )


def test_the_unit_of_the_catch_and_the_order_of_the_tows_change_nothing(survey, whole):
    tows = survey.tows.sample(frac=1, random_state=0)
    index = fit(survey, tows.assign(catch=tows["catch"] * 1e-6)).index
    for column in ("estimate", "se"):
        assert 1e6 * index[column].to_numpy() == pytest.approx(whole.index[column], rel=1e-3)


@pytest.mark.parametrize("family", ["delta_gamma", "delta_lognormal", "negative_binomial"])
def test_each_family_finds_the_truth_of_its_own_catches(family):
    survey = simulate_survey(replace(SMALL, catches=family), seed=5)
    result = fit(survey, family=family)
    assert z_scores(result, survey.totals).abs().max() < 2.5
    assert "quantile_residuals" not in troubles(result)


def test_the_default_family_finds_the_truth_of_catches_that_are_not_lognormal():
    survey = simulate_survey(replace(SMALL, tows_per_year=300), seed=5)
    scaled, plain = (fit(survey, family="delta_lognormal", match_catches=m) for m in (True, False))
    truth = survey.totals.sum()
    assert plain.index["estimate"].sum() > 1.15 * truth
    assert scaled.index["estimate"].sum() == pytest.approx(truth, rel=0.08)
    scales = scaled.parameters.query("parameter.str.startswith('scale_to_catches')")["estimate"]
    ratios = scaled.index["estimate"] / plain.index["estimate"]
    assert ratios.to_numpy() == pytest.approx(scales.to_numpy())


def test_growing_patchiness_is_not_read_as_a_fall_in_the_stock():
    sea = replace(SMALL, tows_per_year=1000, catches="delta_lognormal", log_sds=(0.3, 1.4))
    survey = simulate_survey(sea, seed=0)
    scaled, plain = (fit(survey, family="delta_lognormal", match_catches=m) for m in (True, False))
    assert z_scores(plain, survey.totals).abs().max() > 4
    assert z_scores(scaled, survey.totals).abs().max() < 2.5


def test_the_default_formula_takes_the_depth_and_vessel_that_the_frames_have(survey):
    tows = survey.tows.rename(columns={"year": "season"})
    tows["vessel"] = np.where(tows.index % 3 == 0, 7, 8)
    tows.loc[tows["vessel"] == 7, "density"] /= 3
    quick = {"time": "season", "mesh": 40, "check_mesh": False, "folds": 0}
    usual = opilio.fit_spatial(tows, grid=survey.grid, **quick)
    assert "0 + C(season) + smooth(depth_m) + C(vessel)." in usual.findings[0].message
    assert z_scores(usual, survey.totals).abs().max() < 2.5
    weak = opilio.fit_spatial(tows, grid=survey.grid, reference_vessel="7", **quick)
    assert (weak.index["estimate"] / usual.index["estimate"]).between(0.25, 0.45).all()
    flat = opilio.fit_spatial(tows, grid=survey.grid.drop(columns="depth_m"), **quick)
    assert "no effect of depth" in troubles(flat)["missing_depths"].message


def test_residuals_find_a_family_that_does_not_suit(survey):
    factor = np.random.default_rng(0).choice([1, 300], len(survey.tows))
    tows = survey.tows.assign(catch=survey.tows["catch"] * factor)
    assert "quantile_residuals" in troubles(fit(survey, tows, family="delta_gamma"))


def test_a_vessels_catching_power_is_estimated_and_kept_out_of_the_index(survey):
    is_weak = (survey.tows.index % 2 == 0) & (survey.tows["year"] > 2002)
    tows = survey.tows.assign(vessel=np.where(is_weak, "b", "a"))
    tows.loc[is_weak, "swept_km2"] *= 3
    result = fit(survey, tows, f"{FORMULA} + vessel", grid=survey.grid.assign(vessel="a"))
    effect = result.parameters.set_index("parameter").loc["vessel[T.b]"]
    assert effect["estimate"] == pytest.approx(-np.log(3), abs=2.5 * effect["se"])
    assert z_scores(result, survey.totals).abs().max() < 2.5
    tows["vessel"] = np.where(tows["year"] > 2002, "b", "a")
    result = fit(survey, tows, f"{FORMULA} + vessel", grid=survey.grid.assign(vessel="a"))
    assert "vessel[T.b]" in troubles(result)["effect_not_estimable"].message


def test_a_partly_surveyed_year_is_flagged_and_borrows_from_its_neighbours():
    sea = replace(SMALL, n_years=5, spatial_sd=0.2, yearly_sd=1.2, year_correlation=0.9)
    survey = simulate_survey(replace(sea, middle_year_share=0.4), seed=1)
    far = survey.grid[:60].assign(x_km=lambda cells: cells["x_km"] + 300, polygon="unsurveyed")
    grid = pd.concat([survey.grid.assign(polygon="sea"), far])
    linked = fit(survey, grid=grid, spatiotemporal="ar1", spatial=False, mesh=100)
    alone = fit(survey, grid=grid, spatiotemporal="iid", spatial=False, mesh=100)
    rows = [
        each.index.query("year == 2003 and polygon == 'sea'").iloc[0] for each in (linked, alone)
    ]
    assert rows[0]["status"] == "partial_coverage"
    assert rows[0]["se"] / rows[0]["estimate"] < 0.8 * rows[1]["se"] / rows[1]["estimate"]
    assert rows[0]["ci_low"] < survey.totals[2003] < rows[0]["ci_high"]
    unsurveyed = linked.index.query("polygon == 'unsurveyed'")
    assert set(unsurveyed["status"]) == {"not_estimated"}
    assert unsurveyed["estimate"].isna().all()


@pytest.mark.parametrize("family", ["tweedie", "delta_gamma"])
def test_a_year_with_no_catch_is_zero_and_one_with_no_zero_is_fitted(survey, family):
    tows = survey.tows.copy()
    tows.loc[tows["year"] == 2001, "catch"] = 0.0
    tows.loc[tows["year"] == 2004, "catch"] += 0.05
    result = fit(survey, tows, family=family, check_mesh=True)
    first, *others = result.index.itertuples()
    assert (first.estimate, first.status, np.isnan(first.se)) == (0, "all_zero", True)
    assert all(0.05 < row.se / row.estimate < 0.3 for row in others)
    assert troubles(result)["year_without_catch"].year == 2001
    assert troubles(result)["year_without_zero"].year == 2004


def test_catches_with_no_pattern_give_the_plain_mean_and_say_so(survey):
    # Every position gives the same four catches, so nothing varies in space.
    tows = survey.tows.iloc[np.repeat(np.arange(0, 360, 4), 4)]
    catch = np.tile([0.0, 1, 2, 5], 90) * (tows["year"] - 2000)
    tows = tows.assign(catch=catch, swept_km2=1.0)
    result = fit(survey, tows, "catch ~ 0 + C(year)", spatiotemporal="ar1")
    means = tows.groupby("year")["catch"].mean().to_numpy()
    assert result.index["estimate"].to_numpy() == pytest.approx(120**2 * means, rel=0.005)
    assert "no spatial pattern" in troubles(result)["model_simplified"].message
    assert "yearly fields had no variance" in troubles(result)["model_simplified"].message
    assert result.parts["spatiotemporal"].tolist() == ["off"]


def test_a_catch_in_the_wrong_unit_leaves_no_wild_total_unflagged(survey):
    tows = survey.tows.copy()
    tows.loc[row := tows["catch"].idxmax(), "catch"] *= 1000
    result = fit(survey, tows)
    assert troubles(result)["dominant_tow"].year == tows.at[row, "year"]
    index = result.index.set_index("year")
    is_ok = index["status"] == "ok"
    assert not is_ok[tows.at[row, "year"]]
    assert (index["estimate"] / survey.totals)[is_ok].between(0.5, 2).all()
    assert not (index["estimate"] > 5 * index["nearest_tow_estimate"]).any()


def test_one_year_has_one_field(survey):
    result = fit(survey, survey.tows.query("year == 2002"), spatiotemporal="ar1")
    assert "one year" in troubles(result)["model_simplified"].message
    assert abs(z_scores(result, survey.totals[2002]).item()) < 2.5


def test_a_fit_that_stops_short_gives_no_total(survey, monkeypatch):
    monkeypatch.setattr(optimiser, "_MOST_STEPS", 1)
    result = fit(survey)
    assert troubles(result)["gradient"].status == "fail"
    assert result.index["estimate"].isna().all()


def test_a_depth_with_no_catch_shows_in_the_hessian(survey):
    tows = survey.tows.assign(catch=survey.tows["catch"].where(survey.tows["depth_m"] < 180, 0))
    result = fit(survey, tows, "catch ~ 0 + C(year) + I(depth_m >= 180)")
    assert "depth_m >= 180" in troubles(result)["hessian"].message


def test_both_methods_are_scored_on_the_same_blocks_and_never_see_the_tows_held_out(survey, whole):
    scores, tows = whole.cross_validation.set_index("method"), whole.tows
    for method, column in (("spatial", "spatial_per_km2"), ("kriging", "kriged_per_km2")):
        errors = tows[column] - survey.tows["density"]
        assert scores.at[method, "rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    is_held = tows["fold"] == 1
    changed = survey.tows.assign(catch=survey.tows["catch"] * np.where(is_held, 4, 1))
    again = fit(survey, changed, folds=4).tows
    for column in ("spatial_per_km2", "kriged_per_km2"):
        assert (again[column] / tows[column])[is_held].median() == pytest.approx(1, abs=0.02)
        assert (again[column] / tows[column])[~is_held].median() > 1.2


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"catch": -1.0}, {}, "negative"),
        ({"catch": 0.0}, {}, "Only 0 tows caught any"),
        ({"depth_m": np.nan}, {}, "depth_m of the tows is missing"),
        ({"swept_km2": 0.0}, {}, "not above zero"),
        ({"year": 2001.5}, {}, "whole number"),
        ({"x_km": 1.0, "y_km": 1.0}, {}, "only 1 positions"),
        ({}, {"family": "negative_binomial"}, "needs counts"),
        ({}, {"family": "poisson"}, "Use one of tweedie"),
        ({}, {"formula": "catch ~ temperature"}, "no column temperature"),
        ({}, {"formula": "catch ~ open('f')"}, "may use only columns"),
        ({}, {"formula": "catch ~ depth_m.real"}, "may use only columns"),
        ({}, {"formula": "C(year)"}, "left of ~"),
        ({}, {"formula": "catch ~ log(-depth_m)"}, "positive numbers"),
        ({}, {"spatial": False, "spatiotemporal": "off"}, "no field"),
        ({}, {"mesh": 5000}, "limit is 1,500"),
        ({}, {"grid": pd.DataFrame(index=range(500_001))}, "limit for 4 years is 500,000"),
        ({}, {"reference_vessel": "a"}, "goes with the formula `auto`"),
        ({}, {"formula": "catch ~ auto", "reference_vessel": "a"}, "made no tow"),
        ({}, {"folds": 1}, "2 or more"),
    ],
)
def test_bad_input_is_refused_with_its_cause(survey, change, options, words):
    with pytest.raises(opilio.EstimationError, match=words):
        fit(survey, survey.tows.assign(**change), **options)


def test_a_repeated_cell_is_refused_and_positions_in_metres_are_flagged(survey):
    with pytest.raises(opilio.EstimationError, match="counted twice"):
        fit(survey, grid=pd.concat([survey.grid, survey.grid[:1]]))
    in_metres = survey.tows.assign(x_km=1e3 * survey.tows["x_km"], y_km=1e3 * survey.tows["y_km"])
    assert "metres" in troubles(fit(survey, in_metres, grid=None))["position_units"].message
