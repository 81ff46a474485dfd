from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.shrimp_data import as_published, sept_iles, simulated
from udfs.errors import EstimationError
from udfs.shrimp import diagnostics, population, residuals
from udfs.shrimp.assessment import assess
from udfs.shrimp.projection import MOST_FISHING, Horizon, Scenario, project
from udfs.shrimp.recent_recruits import corrections, recruit_revisions
from udfs.shrimp.search import Effort
from udfs.shrimp.studies import mohns_rho
from warehouse.methods.shrimp.demo.stock import TRUE_VALUES

pytestmark = pytest.mark.slow

QUICK = Effort(n_starts=1, n_hops=0)
STAGES = ("recruits", "males", "primiparous", "multiparous")


def estimates(fit):
    return population.parameters(fit).set_index("parameter")["estimate"]


def test_exact_data_give_back_the_parameters(true_shrimp):
    fit = assess(as_published(simulated(true_shrimp, 5000, seed=None)), QUICK, seed=0)
    assert estimates(fit)[list(TRUE_VALUES)].to_dict() == pytest.approx(TRUE_VALUES, rel=0.05)
    found = population.population(fit)
    for name in STAGES:
        np.testing.assert_allclose(found[name], true_shrimp.truth[name], rtol=0.08)


def test_sampled_data_give_the_stock_within_its_errors(shrimp_fit, true_shrimp):
    assert shrimp_fit.status == "ok"
    found = population.population(shrimp_fit).set_index("year")
    for name in STAGES:
        z = (found[name] - true_shrimp.truth[name]) / found[f"{name}_se"]
        assert 0.3 < np.sqrt((z**2).mean()) < 2
    fits = residuals.total_fits(shrimp_fit), residuals.length_fits(shrimp_fit)
    assert all(0.6 < c.value < 1.3 for c in diagnostics.residual_checks(*fits, shrimp_fit.stock))
    assert [check.status for check in diagnostics.pattern_checks(fits[0])] == ["pass"]


def test_the_weights_find_the_true_cvs_and_sample_sizes(true_shrimp):
    stock = simulated(true_shrimp, 100, seed=3)
    overstated = replace(stock.catch, sample_size=20 * stock.catch.sample_size)
    assumptions = replace(stock.assumptions, catch_cv=0.5)
    fit = assess(replace(stock, catch=overstated, assumptions=assumptions), QUICK, seed=0)
    assert fit.stock.weights.catch_cv == pytest.approx(0.1, rel=0.2)
    assert fit.stock.weights.catch_sample_weight == pytest.approx(1 / 20, rel=0.4)
    assert diagnostics.weights_check(fit).status == "pass"


def test_the_published_first_phase_overstates_growth(shrimp_fit):
    published = replace(shrimp_fit.stock.assumptions, n_growth_corrections=0)
    uncorrected = assess(replace(shrimp_fit.stock, assumptions=published), QUICK, seed=0)
    assert uncorrected.growth_fit.growth.rate_per_year > 1.03 * 0.36
    assert shrimp_fit.growth_fit.growth.rate_per_year == pytest.approx(0.36, rel=0.01)


def test_units_of_effort_and_survey_do_not_matter(shrimp_fit):
    stock = shrimp_fit.stock
    survey = replace(stock.survey, totals=stock.survey.totals * 1e-7)
    rescaled = assess(replace(stock, effort=stock.effort / 24, survey=survey), QUICK, seed=5)
    np.testing.assert_allclose(rescaled.trajectory.numbers, shrimp_fit.trajectory.numbers, 1e-3)


def test_a_last_year_without_samples_is_flagged(shrimp_fit):
    stock, kept = shrimp_fit.stock, (shrimp_fit.stock.years < 2023)[:, None]
    catch, survey = (
        replace(o, sample_size=o.sample_size * kept) for o in (stock.catch, stock.survey)
    )
    no_prior = replace(stock.assumptions, recruitment_sd=0)
    fit = assess(replace(stock, catch=catch, survey=survey, assumptions=no_prior), QUICK, seed=0)
    assert [(c.name, c.year) for c in diagnostics.cohort_checks(fit)] == [("cohort_unseen", 2023)]
    last = population.population(fit).iloc[-1]
    assert last["recruits_se"] > 0.5 * last["recruits"]


def test_too_few_years_are_refused(shrimp_fit):
    with pytest.raises(EstimationError, match=r"5 years of data.*at least 6"):
        assess(shrimp_fit.stock.first(5), QUICK, seed=0)


def test_sept_iles_gives_the_published_selectivity(shared):
    fit = assess(as_published(sept_iles(shared)), QUICK, seed=0)
    assert fit.status == "ok"
    assert estimates(fit)["l50_fishery_mm"] == pytest.approx(19.8, abs=0.5)
    checks = diagnostics.parameter_checks(population.parameters(fit), population.correlations(fit))
    assert [c.message.split()[0] for c in checks if c.name == "bounds"] == ["range_sex_mm"]


def test_sept_iles_has_doubtful_last_recruits_and_a_misfitted_spring(shared):
    fit = assess(sept_iles(shared), QUICK, seed=0)
    years = population.population(fit).join(recruit_revisions(fit, 5)).set_index("year")
    assert fit.status == "ok"
    assert years.loc[2007, "recruits_se"] > 0.3 * years.loc[2007, "recruits"]
    assert list(years.index[~years["are_recruits_reliable"]]) == [2005, 2006, 2007]
    no_prior = replace(fit.stock.assumptions, recruitment_sd=0)
    free = assess(replace(sept_iles(shared), assumptions=no_prior), QUICK, seed=0)
    assert abs(years.loc[2007, "recruits_rho"]) < 0.5 * abs(
        recruit_revisions(free, 5)["recruits_rho"].iloc[-1]
    )
    (misfit,) = diagnostics.pattern_checks(residuals.total_fits(fit))
    assert "is: catch_primiparous in spring" in misfit.message


def test_a_low_cap_under_the_published_weights_fails(shared):
    fit = assess(as_published(sept_iles(shared), max_sample_size=15), QUICK, seed=0)
    assert fit.status == "recruits_at_bound"
    assert "fail" in {check.status for check in diagnostics.cohort_checks(fit)}


def test_projections_follow_the_catch_or_effort_given(shrimp_fit):
    scenarios = {
        "none": Scenario("effort", (0.0,)),
        "recent": Scenario("effort", (1.0,), is_relative=True),
        "quota": Scenario("catch", (5e8, 0.0, 1e9)),
        "absurd": Scenario("catch", (1e12,)),
    }
    rows = pd.DataFrame(project(shrimp_fit, scenarios, Horizon(4, 60, 3), seed=0))
    rows = rows.set_index(["scenario", "quantity"]).sort_index(kind="stable")
    for quantile in ("q025", "q975"):
        assert list(rows.loc[("quota", "catch"), quantile]) == pytest.approx([5e8, 0, 1e9, 1e9])
    assert set(rows.loc["quota", "p_catch_not_reached"]) == {0}
    assert set(rows.loc["absurd", "p_catch_not_reached"]) == {1}
    median = {key: values.to_numpy() for key, values in rows["median"].groupby(level=[0, 1])}
    assert median["absurd", "fishing_mortality"] == pytest.approx(MOST_FISHING)
    assert median["recent", "effort"] == pytest.approx(shrimp_fit.stock.effort[-3:].sum() / 3)
    assert (median["none", "females"] > median["recent", "females"])[1:].all()
    # Unfished, next year's multiparous females are this year's females, less natural deaths.
    surviving = median["none", "multiparous"][1] / median["none", "females"][0]
    assert surviving == pytest.approx(np.exp(-0.5), rel=0.04)
    last_survivors = shrimp_fit.trajectory.numbers[-1, -1, -1]
    assert median["none", "multiparous"][0] == pytest.approx(last_survivors, rel=0.05)


def test_a_projection_undoes_the_bias_of_unreliable_cohorts(shrimp_fit):
    revisions = pd.DataFrame(
        {
            "recruits_rho": [np.nan] * 16 + [-0.1, -0.5, 0.25],
            "are_recruits_reliable": [True] * 17 + [False] * 2,
        }
    )
    assert list(corrections(revisions)[-4:]) == [1, 1, 2, 0.8]

    def first_males(factors):
        rows = project(
            shrimp_fit, {"none": Scenario("effort", (0.0,))}, Horizon(1, 60, 3), 0, factors
        )
        return next(row["median"] for row in rows if row["quantity"] == "males")

    # The newest cohort is far too small to change sex.
    newest = shrimp_fit.trajectory.numbers[-1, -1, 0]
    gain = first_males(np.r_[np.ones(18), 2]) - first_males(None)
    assert gain == pytest.approx(newest, rel=0.15)


def test_mohns_rho_is_the_mean_error_of_the_peels_last_years():
    peels = pd.DataFrame(
        [
            *((2003, year, 100.0, "ok") for year in range(2000, 2004)),
            (2002, 2001, 500.0, "ok"),
            (2002, 2002, 130.0, "ok"),
            (2001, 2001, 90.0, "ok"),
            (2000, 2000, 900.0, "not_converged"),
        ],
        columns=["last_year", "year", "estimate", "status"],
    )
    (found,) = mohns_rho(peels.assign(quantity="females")).itertuples()
    assert (found.rho, found.n_peels) == (pytest.approx(0.1), 2)
