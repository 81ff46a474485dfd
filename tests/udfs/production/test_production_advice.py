import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from udfs.production.closed_loop import Replicate, performance, run_replicate
from udfs.production.dynamics import Dynamics
from udfs.production.operating import Scenario, TrueStock, true_stocks
from udfs.production.outlook import Outlook
from udfs.production.rules import (
    STANDARD_RULES,
    Management,
    Manager,
    Rule,
    outlook_for_advice,
    project,
    risk_by_catch,
)

pytestmark = pytest.mark.slow


def test_a_hockey_stick_has_its_corners():
    ices, own = STANDARD_RULES["ices"], Rule(reduced_below=0.8, zero_at=0.4)
    assert [ices.share_allowed(b) for b in (0.29, 0.3, 0.4, 0.5, 2)] == [0, 0.6, 0.8, 1, 1]
    assert [own.share_allowed(b) for b in (0.1, 0.4, 0.6, 0.8)] == pytest.approx([0, 0, 0.5, 1])


def test_the_linearised_outlook_of_a_fixed_catch_matches_simulated_stocks(fit):
    today, rng = Outlook.of(fit), np.random.default_rng(1)
    # With little uncertainty, so that only the derivatives are tested.
    quiet = replace(today.dynamics, biomass_sd=0.01)
    today = replace(today, loadings=today.loadings / 20, dynamics=quiet, biomass_sd=0.01)
    catch = Manager(Rule(), today).catch(today.x)
    after = today.after_catch(catch)[0].after_catch(catch)[0]
    ends = []
    for shift in rng.normal(size=(1500, today.loadings.shape[1])) @ today.loadings.T:
        stock = replace(Dynamics.of(fit.theta + shift[:-2], 16), biomass_sd=0.01)
        x = today.x + shift[-2]
        for shocks in rng.normal(size=(2, 16)).tolist():
            f = stock.f_for(x, catch, shocks)
            x = stock.path(x, f, shocks)[-1]
        shape = stock.bend + 1
        ends.append((x + math.log(shape) / stock.bend, math.log(f * shape / stock.rate)))
    assert np.std(ends, axis=0) == pytest.approx([after.b_bmsy[1], after.f_fmsy[1]], rel=0.06)


def test_every_risk_rises_with_the_catch(fit):
    risks = risk_by_catch(Outlook.of(fit), Management())
    assert len(risks) > 30
    assert (risks[["p_above_fmsy", "p_below_bmsy", "p_below_limit"]].diff().dropna() >= 0).all(
        axis=None
    )


def test_a_catch_that_the_stock_cannot_yield_is_cut_to_what_it_can(fit):
    rows = project(Outlook.of(fit), Management({"greedy": Rule(1e6, "catch")}, years=30))
    assert rows["catch"].max() < 2e4
    assert rows["p_below_limit"].iloc[-1] > 0.95


def test_an_unfished_stock_rebuilds_as_the_logistic_curve_says(fit):
    today = Outlook.of(fit)
    logistic = Dynamics(0.2, 1.0, 1.0, 0.0, 16)
    points = today.points._replace(bmsy=math.log(0.5))
    depleted = replace(today, dynamics=logistic, x=math.log(0.05), points=points)
    assert Manager(Rule(0), depleted).years_to_reach(1, 50) == math.ceil(math.log(19) / 0.2)
    assert Manager(Rule(0.15 / today.fmsy), depleted).years_to_reach(1, 50) is None


def test_a_planned_catch_is_taken_before_the_year_of_advice(fit):
    year = fit.problem.series.next_year
    light, heavy = (
        outlook_for_advice(Outlook.of(fit), Management(year=year + 1, planned_catch={year: catch}))
        for catch in (0, 1000)
    )
    assert light.year == year + 1
    assert 700 < math.exp(light.biomass[0]) - math.exp(heavy.biomass[0]) < 1200


def closed_loop(fit, scenario, rules, count=6, years=12):
    stocks, has_past = true_stocks(fit, scenario, count, np.random.default_rng(2))
    assert has_past
    runs = [
        run_replicate(Replicate(fit, stock, scenario.productivity, rules, years, (k,))).assign(
            replicate=k
        )
        for k, stock in enumerate(stocks)
    ]
    return pd.concat(runs, ignore_index=True)


def test_refitting_saves_a_less_productive_stock_that_a_fixed_catch_destroys(fit):
    today = Outlook.of(fit)
    msy = math.exp(today.points.msy) * today.dynamics.capacity
    rules = {"ices": STANDARD_RULES["ices"], "msy": Rule(msy, "catch")}
    runs = closed_loop(fit, Scenario(productivity=0.6), rules, years=20)
    result = performance(runs, 0.3).set_index("rule")
    assert result.loc["msy", "p_ever_below_limit"] == 1
    assert result.loc["ices", "p_below_limit"] < 0.3 * result.loc["msy", "p_below_limit"]
    assert result.loc["ices", "mean_catch"] > result.loc["msy", "mean_catch"]


def test_a_catch_rate_that_stays_high_hides_a_decline_from_the_rule(fit):
    x = fit.mode.states[-1, 0]

    def final_biomass(power):
        stock = TrueStock(fit.theta, x, fit.theta[6:7] + x, np.array([power]))
        runs = [
            run_replicate(Replicate(fit, stock, 0.6, {"fmsy": Rule()}, 10, (k,))) for k in range(4)
        ]
        return np.median([run["next_b_bmsy"].iloc[-1] for run in runs])

    assert final_biomass(0.3) < 0.7 * final_biomass(1.0)


def test_the_true_stocks_spread_as_the_fit_says(fit):
    stocks, _ = true_stocks(fit, Scenario(), 60, np.random.default_rng(3))
    spread = np.std([stock.theta for stock in stocks], axis=0) / np.sqrt(np.diag(fit.covariance))
    assert 0.5 < spread.min() <= spread.max() < 2


def test_performance_of_a_worked_example():
    runs = pd.DataFrame(
        {
            "rule": "own",
            "replicate": [0, 0, 0, 1, 1, 1],
            "year": [1, 2, 3] * 2,
            "catch": [10, 20, 0, 10, 10, 10],
            "next_b_bmsy": [0.5, 0.2, 0.25, 1, 1, 1.25],
            "has_refit_failed": False,
        }
    )
    expected = {
        "p_below_limit": 1 / 3,
        "p_below_limit_worst_year": 0.5,
        "p_ever_below_limit": 0.5,
        "mean_catch": 10,
        "catch_variability": 0.75,
        "closed_share": 1 / 6,
        "final_b_bmsy": 0.75,
    }
    assert performance(runs, 0.3).iloc[0][list(expected)].to_dict() == pytest.approx(expected)
