from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.gulf import gulf_settings
from udfs.errors import EstimationError
from udfs.forecast.empirical import project_empirically, recent_survivals
from udfs.forecast.hindcast import HindcastTask, hindcast, skill
from udfs.forecast.recruitment import RecruitmentFit
from udfs.forecast.residual import ResidualFit
from udfs.forecast.risk import (
    Fishery,
    FutureSurvival,
    ReferencePoints,
    harvest_rule_quota_t,
    project,
    quota_at,
    risk_of,
)
from udfs.forecast.series import Estimates
from warehouse.methods.forecast.settings import ForecastSettings

pytestmark = pytest.mark.slow


def test_the_harvest_rule_gives_the_published_quota_and_closes_under_its_first_point():
    rule = gulf_settings().section(ForecastSettings).quota.harvest_rule
    assert round(harvest_rule_quota_t(51_786, rule)) == 18_503
    assert harvest_rule_quota_t(10_000, rule) == 0
    assert harvest_rule_quota_t(200_000, rule) == 90_000


@pytest.mark.parametrize("risk", [0.001, 0.05, 0.29, 0.5, 0.999])
def test_the_quota_at_a_risk_is_the_largest_within_it(risk):
    crossing_t = np.random.default_rng(0).normal(100, 10, 100)
    quota_t = quota_at(risk, crossing_t)
    within, beyond = risk_of(np.array([quota_t, quota_t + 1e-9]), crossing_t)
    assert within <= risk < beyond


def projected(gulf, catch_t, residual_t=20_000.0, varies=False):
    """One draw with no error: R1 is 40,000 t in 2012 and rises by 1,000 t a year."""
    years = np.arange(1994, 2017)
    recruitment = RecruitmentFit(None, years, {"r1": 40_000.0 + 1000 * (years[None] - 2012)})
    survival = np.array([[0.1] * 11 + [0.5, 0.6, 0.7, 0.8, 0.9]])
    residual = ResidualFit(
        None, np.full((1, 16), residual_t), survival, None, np.zeros(1), np.full(1, 0.1)
    )
    future = FutureSurvival(5, varies)
    return [
        f
        for f, _ in project(
            gulf,
            2012,
            recruitment,
            residual,
            lambda _: catch_t,
            future,
            seed=1,
            follows_surveys=False,
        )
    ]


def test_the_projection_follows_the_equations(gulf):
    first, second, _, last = projected(gulf, catch_t=12_000)
    assert (first.year, last.year) == (2013, 2016)
    crossing = first.crossing_quotas_t(ReferencePoints(0.25, 10_000, 50_000))
    assert np.hstack(list(crossing.values())) == pytest.approx([15_000, 32_000, 33_000])
    assert second.commercial_t == pytest.approx(0.7 * 60_000 - 12_000 + 41_000)
    assert second.unfished_residual_t == pytest.approx(0.7 * 71_000)


def test_survival_may_be_drawn_afresh_for_each_coming_year(gulf):
    survival = [
        (f.unfished_residual_t / f.commercial_t).item() for f in projected(gulf, 0, varies=True)
    ]
    assert len(set(survival)) == 4
    assert survival == pytest.approx([0.7] * 4, abs=0.3)


def test_a_catch_cannot_take_more_than_there_is(gulf):
    assert projected(gulf, catch_t=1e6)[1].commercial_t == pytest.approx(41_000)


def test_no_projection_starts_from_an_unknown_residual_biomass(gulf):
    with pytest.raises(EstimationError, match="2012 was not surveyed"):
        projected(gulf, 0, residual_t=np.nan)


def test_a_hindcast_sees_nothing_of_the_later_surveys(gulf, sampler):
    factor = np.where(gulf.years > 2009, 3.0, 1.0)
    tripled = {
        name: Estimates(e.mean * factor, e.se * factor) for name, e in gulf.estimates.items()
    }
    real, changed = (
        pd.DataFrame(
            hindcast(HindcastTask(series, 2009, FutureSurvival(5, False), sampler, 1, False)).rows
        )
        for series in (gulf, replace(gulf, estimates=tripled))
    )
    assert len(real) == 5 * 3
    assert real[["median", "naive"]].equals(changed[["median", "naive"]])
    assert set(real.query("category == 'r1'")["naive"]) == {20_520}
    assert real["is_covered"].mean() > 0.7 > 0.3 > changed["is_covered"].mean()


def test_mase_is_the_ratio_of_mean_absolute_errors():
    rows = pd.DataFrame({"observed": [10, 20], "median": [11, 17], "naive": [4, 10]})
    (score,) = skill(
        rows.assign(category="r1", years_ahead=1, is_covered=[True, False])
    ).itertuples()
    assert (score.n_forecasts, score.mase, score.coverage) == (2, 0.25, 0.5)


def test_coming_years_share_the_error_of_mean_survival_and_their_own_errors_persist(gulf):
    years, n = np.arange(1994, 2017), 40_000
    recruitment = RecruitmentFit(None, years, {"r1": np.full((n, len(years)), 4e4)})
    residual = ResidualFit(
        None, np.full((n, 16), 2e4), np.full((n, 16), 0.7), None, np.zeros(n), np.full(n, 0.1)
    )
    future = FutureSurvival(5, True, 0.5)
    first, second, *_ = (
        f
        for f, _ in project(
            gulf, 2012, recruitment, residual, lambda _: 0, future, 1, follows_surveys=False
        )
    )
    survival = np.cov(
        first.unfished_residual_t / 6e4, second.unfished_residual_t / second.commercial_t
    )
    assert survival == pytest.approx(0.01 * np.array([[1.2, 0.7], [0.7, 1.2]]), rel=0.04)


def test_a_quota_that_follows_the_survey_spares_the_poor_draws(gulf):
    years, n = np.arange(1994, 2017), 20_000
    r1_t = np.random.default_rng(0).lognormal(np.log(4e4), 0.4, (n, len(years)))
    residual = ResidualFit(
        None, np.full((n, 16), 2e4), np.full((n, 16), 0.7), None, np.zeros(n), np.zeros(n)
    )
    fits, future = (RecruitmentFit(None, years, {"r1": r1_t}), residual), FutureSurvival(5, False)
    following, fixed = (
        list(project(gulf, 2012, *fits, lambda f: 0.4 * f.surveyed_t, future, 1, follows_surveys=s))
        for s in (True, False)
    )
    assert following[0][1] == fixed[0][1]
    (fishery, caught_t), (other, tonnage_t) = following[2], fixed[2]
    assert np.mean(caught_t / fishery.commercial_t) == pytest.approx(0.4, rel=0.01)
    surveyed = gulf.estimates["r1"]
    assert np.std(caught_t / fishery.commercial_t) / 0.4 == pytest.approx(
        np.median(surveyed.se / surveyed.mean), rel=0.05
    )
    assert (
        np.mean(fishery.residual_t(caught_t) == 0)
        < 0.001
        < np.mean(other.residual_t(tonnage_t) == 0)
    )


def test_the_expected_residual_is_the_mean_of_the_draws_after_each_catch():
    fishery = Fishery(2013, None, np.random.default_rng(0).normal(100, 30, 500), None, 0, 0)
    catches_t = np.array([0, 90, 1000.0])
    means_t = [fishery.residual_t(catch_t).mean() for catch_t in catches_t]
    assert fishery.expected_residual_t(catches_t) == pytest.approx(means_t)


def test_the_empirical_projection_agrees_with_numerical_integration(gulf):
    def lognormal(mean, se):
        spread = 1 + (se / mean) ** 2
        return stats.lognorm(np.log(spread) ** 0.5, scale=mean / spread**0.5)

    # Any lognormal series will do as the commercial one.
    commercial, residual = gulf.estimates["r1"], gulf.estimates["residual"]
    series = replace(gulf, estimates={"commercial": commercial, "residual": residual})
    before, last = (lognormal(commercial.mean[i], commercial.se[i]) for i in (-2, -1))
    inverse = integrate.quad(lambda b: before.pdf(b) / b, 1e3, 2e5, points=[3e4])[0]
    survivals = recent_survivals(series, 3, left_out=[2010])
    assert list(survivals) == [2011, 2012]
    assert survivals[2012] == pytest.approx((gulf.landings_t[-1] + residual.mean[-1]) * inverse)

    fishery = project_empirically(series, 0.6, Estimates(np.array([3e4]), np.array([5e3])))
    crossing = fishery.crossing_quotas_t(ReferencePoints(0.346, 10_000, 41_400))
    recruits = lognormal(3e4, 5e3)
    under_busr = integrate.quad(
        lambda b: last.pdf(b) * recruits.cdf(41_400 + 15_000 - 0.6 * b), 1e4, 1e5
    )[0]
    found = [risk_of(np.array([15_000]), crossing[limit])[0] for limit in ("blim", "busr")]
    assert found == pytest.approx([last.cdf(25_000 / 0.6), under_busr], abs=0.002)
