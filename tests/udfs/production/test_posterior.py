"""The integral over the parameters, and the advice that its draws give."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from udfs.production.estimates import DrawnEstimates
from udfs.production.fit import fit_series
from udfs.production.frames import fit_production
from udfs.production.futures import Futures
from udfs.production.laplace import approximate, state_error
from udfs.production.model import SWEPT_AREA_PRIOR, Model, Prior
from udfs.production.posterior import integrate, sd_of
from udfs.production.preparation import prepare
from udfs.production.references import references
from udfs.production.rules import Management, Rule, project, risk_by_catch
from udfs.production.states import FIRST_INDEX

pytestmark = pytest.mark.slow


def test_the_weighted_draws_agree_with_a_metropolis_chain(posterior):
    fit, rng = posterior.fit, np.random.default_rng(2)
    problem, root = fit.problem, np.linalg.cholesky(fit.covariance)
    mode, value, chain = fit.mode, fit.objective, []
    for _ in range(15_000):
        theta = mode.theta + 0.7 * root @ rng.normal(size=len(root))
        trial = approximate(problem.data, theta, fit.mode.states_near(theta), with_slopes=False)
        if (reached := trial.value + problem.penalty(theta)[0]) < value + rng.exponential():
            mode, value = trial, reached
        points = references(mode.theta, problem.model)
        x = mode.states[-1, 0] + state_error(mode, 16, rng)[-1, 0]
        chain.append((x - points.bmsy, points.fmsy))
    estimates = DrawnEstimates(posterior)
    ours = (
        estimates.history().iloc[-1][["b_bmsy_low", "b_bmsy", "b_bmsy_high"]],
        estimates.parameters()
        .set_index("parameter")
        .loc["fmsy", ["ci_low", "estimate", "ci_high"]],
    )
    for found, draws in zip(ours, np.transpose(chain), strict=True):
        theirs = np.quantile(draws, [0.025, 0.5, 0.975])
        assert np.log(found.to_numpy(float)) == pytest.approx(theirs, abs=0.5 * draws.std())


def test_a_lighter_likelihood_widens_the_fitted_index_by_its_root(simulated, posterior):
    """That holds where the likelihood is near normal. Along its ridges the gain is larger."""
    fit = fit_series(simulated.series, Model(likelihood_weight=0.5))
    wider, plain = (
        sd_of(each.states[:, 320, 0] + each.theta[:, FIRST_INDEX], each.weights)
        for each in (integrate(fit, np.random.default_rng(1)), posterior)
    )
    assert wider / plain == pytest.approx(2**0.5, rel=0.2)


def test_a_rules_percentile_is_its_risk_of_overfishing(posterior):
    rules = {"median": Rule(), "cautious": Rule(catch_percentile=35)}
    rows = project(Futures.of(posterior, 1), Management(rules, years=1))
    assert list(rows["p_above_fmsy"]) == pytest.approx([0.5, 0.35], abs=0.01)


def test_every_risk_rises_with_the_catch_and_an_impossible_one_is_cut(posterior):
    today = Futures.of(posterior, 1)
    risks = risk_by_catch(today, Management())[["p_above_fmsy", "p_below_bmsy", "p_below_limit"]]
    assert len(risks) > 30
    assert (risks.diff().dropna() >= -1e-12).all(axis=None)
    assert today.after_catch(1e6)[1] < 2e4


def test_known_stocks_rebuild_as_the_logistic_curve_says(posterior):
    today = Futures.of(posterior, 1)
    ones = np.ones_like(today.x)
    depleted = replace(
        today, stocks=np.outer(ones, [0.2, 1, 1, 0]), x=np.log(0.05 * ones), bmsy=0.5 * ones
    )
    rows = project(depleted, Management({"none": Rule(0)}, years=3))
    expected = 2 / (1 + 19 * np.exp(-0.2 * np.arange(1, 4)))
    assert list(rows["next_b_bmsy"]) == pytest.approx(expected, rel=1e-3)
    assert set(rows["years_to_rebuild"]) == {np.ceil(np.log(19) / 0.2)}


def undated(level, is_in_catch_units, inference="integrated"):
    years = np.arange(2000, 2010)
    catches = pd.DataFrame({"year": years, "catch": 100.0})
    index = {"index_name": "a", "year": years, "time_of_year": np.nan, "value": level, "cv": np.nan}
    indices = pd.DataFrame(index).assign(is_in_catch_units=is_in_catch_units)
    return prepare(catches, indices, inference)[0]


@pytest.mark.parametrize(
    ("level", "is_in_catch_units", "inference", "time", "prior"),
    [
        (500, True, "integrated", 2000, SWEPT_AREA_PRIOR),
        (500, False, "integrated", 2000.5, None),
        # A catch rate in kg, which the loader has converted to tonnes.
        (0.02, True, "integrated", 2000.5, None),
        (500, True, "spict", 2000, None),
        (500, False, "spict", 2000, None),
    ],
)
def test_a_total_has_a_catchability_near_one_and_a_catch_rate_is_from_mid_year(
    level, is_in_catch_units, inference, time, prior
):
    series = undated(level, is_in_catch_units, inference)
    assert series.indices[0].time[0] == time
    assert Model(inference=inference).priors_for(series).get("catchability:a") == prior


@pytest.mark.parametrize("own", [None, Prior(0.3, 0.1)])
def test_the_users_catchability_replaces_that_of_a_total(own):
    priors = Model({"catchability": own}).priors_for(undated(500, True))
    assert (priors.get("catchability"), priors.get("catchability:a")) == (own, None)


def test_a_collapsed_stock_is_promised_no_quick_recovery(shared):
    rows = pd.read_csv(shared / "data/production/collapsed_shrimp.csv").assign(index_time=0.625)
    assert fit_production(rows, years_ahead=1).advice["next_b_bmsy"].max() < 0.1
    as_spict = fit_production(rows, inference="spict")
    assert list(as_spict.checks.query("status == 'fail'")["check_name"]) == ["projection"]
    assert as_spict.advice.empty
