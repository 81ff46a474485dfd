"""Each check is made to fire, by data that break what it tests."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from udfs.errors import EstimationError
from udfs.production import diagnostics
from udfs.production.assessment import Task, assess
from udfs.production.averaging import averaged
from udfs.production.diagnostics import Limits
from udfs.production.estimates import Estimates
from udfs.production.fit import fit_series
from udfs.production.frames import fit_production
from udfs.production.model import Model, Prior, Problem
from udfs.production.refits import prior_effects
from udfs.production.residuals import fitted_observations
from udfs.production.rules import catch_at_fmsy
from udfs.production.simulate import Stock, simulate

pytestmark = pytest.mark.slow
LIMITS = Limits()


@pytest.fixture
def frame(simulated):
    series = simulated.series
    return pd.DataFrame(
        {"year": series.years, "catch": series.catch, "index": series.indices[0].value}
    ).assign(index_time=0.0)


def statuses(result):
    return dict(zip(result.checks["check_name"], result.checks["status"], strict=True))


def with_priors(**priors):
    return Model(priors, inference="spict")


def test_a_good_series_gets_advice_near_the_truth_in_any_units(frame, simulated):
    result = fit_production(frame)
    assert result.verdict != "refused"
    assert result.status["b_bmsy"].to_numpy() == pytest.approx(simulated.b_bmsy, rel=0.35)
    scaled = fit_production(frame.assign(catch=frame["catch"] * 1e6, index=frame["index"] * 1e-5))
    assert scaled.advice["catch"].to_numpy() == pytest.approx(
        1e6 * result.advice["catch"], rel=1e-4
    )
    assert scaled.advice["p_below_bmsy"].to_numpy() == pytest.approx(
        result.advice["p_below_bmsy"], abs=1e-4
    )
    assert statuses(scaled) == statuses(result)
    assert "<img" in result._repr_html_()


@pytest.mark.parametrize("noise", [0, 0.02, 0.3])
def test_a_series_with_no_contrast_gets_no_advice_and_is_told_why(frame, noise):
    rng = np.random.default_rng(1)
    result = fit_production(frame.assign(catch=500.0, index=rng.lognormal(0, noise, len(frame))))
    assert (result.verdict, result.advice.empty) == ("refused", True)
    assert "no contrast" in result.checks["message"].iloc[0]
    assert "no contrast" in result._repr_html_()


def test_an_index_that_fishing_does_not_move_gets_no_advice(frame):
    result = fit_production(frame.assign(catch=500.0, index=np.exp(0.03 * np.arange(len(frame)))))
    assert (result.verdict, result.advice.empty) == ("refused", True)


def test_gaps_a_closure_and_a_second_index_are_all_used(frame, simulated):
    survey = frame.assign(index=300 * simulated.b_bmsy[:-1], index_name="survey", index_cv=0.1)[
        20::2
    ]
    frame.loc[5:8, "index"] = np.nan
    rows = pd.concat([frame.assign(index_name="cpue"), survey.assign(catch=np.nan)])
    rows.loc[rows["year"] == 2000, "catch"] = np.nan
    rows.loc[rows["year"] == 1992, "catch"] = 0
    result = fit_production(rows)
    assert statuses(result)["missing_catch"] == "warn"
    assert result.fit.groupby("index_name").size().to_dict() == {"cpue": 31, "survey": 8}
    by_year = result.status.set_index("year")
    assert by_year.loc[1992, ["f", "fitted_catch"]].tolist() == [0, 0]
    assert by_year.loc[2000, "fitted_catch"] == pytest.approx(simulated.series.catch[10], rel=0.2)


@pytest.mark.parametrize(
    ("change", "check", "status"),
    [
        (lambda rows: rows[:7], "series_length", "fail"),
        (
            lambda rows: rows.assign(catch=rows["catch"] * np.where(rows.index < 9, 1, 1000)),
            "series_jump",
            "fail",
        ),
        (
            lambda rows: rows.assign(index=rows["index"].mask(rows.index == 9, 0)),
            "index_left_out",
            "warn",
        ),
    ],
)
def test_faults_of_the_series(frame, change, check, status):
    assert statuses(fit_production(change(frame)))[check] == status


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: pd.concat([rows, rows[3:4].assign(catch=1.0)]), "different catches for 1993"),
        (lambda rows: pd.concat([rows, rows[3:4]]), "several values for 1993"),
        (lambda rows: rows.assign(catch=-rows["catch"]), "negative"),
        (lambda rows: rows.assign(index_cv=20), "0.2 for 20%"),
        (lambda rows: rows.drop(columns="index"), "no column index"),
    ],
)
def test_a_contradictory_frame_is_refused(frame, change, words):
    with pytest.raises(EstimationError, match=words):
        fit_production(change(frame))


def test_a_year_with_a_large_cv_counts_for_less(simulated, fit):
    (index,) = simulated.series.indices
    is_last = index.time == index.time[-1]
    odd = replace(
        index, value=np.where(is_last, 3, 1) * index.value, cv=np.where(is_last, 1.5, 0.1)
    )
    series = replace(simulated.series, indices=(odd,))
    weighed, plain = (
        abs(
            fit_series(series, Model(index_cv=use, inference="spict")).mode.states[-1, 0]
            - fit.mode.states[-1, 0]
        )
        for use in ("relative", "ignore")
    )
    assert weighed < 0.1 < plain


def test_fixed_values_hold_and_may_not_contradict(simulated):
    fixed = {"shape": Prior(2, 0), "catchability": Prior(1e-4, 0)}
    rows = Estimates(fit_series(simulated.series, with_priors(**fixed))).parameters()
    known = rows[rows["is_fixed"]].set_index("parameter")["estimate"].to_dict()
    assert known == pytest.approx({"shape": 2, "catchability": 1e-4, "bmsy_share_of_capacity": 0.5})
    clash = {
        "biomass_sd": Prior(0.1, 0),
        "index_sd": Prior(0.2, 0),
        "index_noise_ratio": Prior(1, 0),
    }
    with pytest.raises(EstimationError, match="contradict"):
        Problem(simulated.series, with_priors(**clash))


def test_one_step_residuals_are_standard_normal_when_the_model_holds():
    stock = Stock(effort=(0.8, 0.8), fishing_sd=0.15)
    fits = [
        fit_series(simulate(stock, 40, np.random.default_rng(k)).series, with_priors())
        for k in range(6)
    ]
    residuals = pd.concat(fitted_observations(fit) for fit in fits if fit.is_usable)[
        "residual"
    ].dropna()
    assert len(residuals) > 300
    assert [residuals.mean(), residuals.std(), residuals.autocorr()] == pytest.approx(
        [0, 1, 0], abs=0.12
    )


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        (lambda values: values, "pass", "unbiased"),
        (lambda values: values + 1, "fail", "biased"),
        (lambda values: np.sort(values), "fail", "correlated"),
        (lambda values: np.append(values[1:] - 0.2, 7), "warn", "not normal"),
    ],
)
def test_faulty_residuals(change, status, words):
    rows = pd.DataFrame(
        {"index_name": "a", "residual": change(np.random.default_rng(0).normal(size=30))}
    )
    check = diagnostics.residuals(rows, LIMITS)
    assert check.status == status
    assert words in check.message


def test_an_absurd_curve_fails(simulated):
    fit = fit_series(simulated.series, with_priors(shape=Prior(0.05, 0)))
    assert diagnostics.production_curve(Estimates(fit)).status == "fail"


def test_a_catch_far_above_the_record_fails(simulated, fit):
    large = fit_series(
        simulated.series, with_priors(carrying_capacity=Prior(1e6, 0), growth_rate=Prior(0.3, 0))
    )
    checks = [
        diagnostics.extrapolation(catch_at_fmsy(f), simulated.series.catch) for f in (fit, large)
    ]
    assert [check.status for check in checks] == ["pass", "fail"]


def test_noise_that_leaves_no_stochastic_reference_points_is_the_reason_given(simulated):
    noisy = with_priors(
        biomass_sd=Prior(0.8, 0),
        growth_rate=Prior(0.1, 0),
        shape=Prior(2, 0),
        carrying_capacity=Prior(1e4, 0),
    )
    result = assess(Task(simulated.series, replace(noisy, reference_points="stochastic")))
    assert [(check.name, "deterministic" in check.message) for check in result.reasons] == [
        ("finite_errors", True)
    ]


def test_averaged_intervals_hold_more_often_than_those_of_the_delta_method():
    held = []
    for seed in range(40):
        truth = simulate(Stock(biomass_sd=0.12, index_sd=0.2), 30, np.random.default_rng(seed))
        fit = fit_series(truth.series, with_priors(shape=Prior(2, 0)))
        for each in map(Estimates, (fit, averaged(fit)) if fit.is_usable else ()):
            (value,), (sd,) = each.summarise([each.over_bmsy(-1)])
            held.append(abs(value - np.log(truth.b_bmsy[-1])) < 1.96 * sd)
    plain, wider = np.reshape(held, (-1, 2)).mean(axis=0)
    assert plain + 0.05 < wider


def test_a_rival_optimum_fails_only_if_it_is_about_as_likely(simulated, fit):
    other = fit_series(replace(simulated.series, catch=3 * simulated.series.catch), with_priors())
    found = [
        diagnostics.other_starts(
            fit, [fit, replace(other, objective=fit.objective + gap)], LIMITS
        ).status
        for gap in (0.5, 5)
    ]
    assert found == ["fail", "pass"]


@pytest.mark.parametrize(("estimate", "status"), [(1.1, "pass"), (1.4, "warn"), (1.6, "fail")])
def test_mohns_rho(estimate, status):
    peels = pd.DataFrame({"peel": [1, 2, 3], "quantity": "b_bmsy", "estimate": estimate})
    peels = peels.assign(full_fit=1.0, full_fit_low=0.7, full_fit_high=1.5)
    check = diagnostics.retrospective_pattern(peels, LIMITS)
    assert (check.status, check.value) == (status, pytest.approx(estimate - 1))


@pytest.mark.parametrize(
    ("errors", "status"),
    [([0.5, 0, 0.1, 0, 0.1], "pass"), ([0.14, 0.15, 0.13, 0.15, 0.13], "warn")],
)
def test_hindcasts_that_are_worse_only_by_chance_pass(errors, status):
    rows = pd.DataFrame({"index_name": "a", "observed": 1, "forecast": np.exp(errors)})
    check = diagnostics.forecast_skill(rows.assign(previous=np.exp(0.1)), LIMITS)
    assert (check.status, check.value) == (status, pytest.approx(1.4))


@pytest.mark.parametrize(
    ("unfished", "at_current_f", "words"),
    [(150, 30, None), (1700, 30, "17.00 times"), (150, 9, "smaller catch at 3.4 Fmsy")],
)
def test_an_absurd_projection_fails(unfished, at_current_f, words):
    status = pd.DataFrame({"biomass": [110, 100], "f_fmsy": [3.4, np.nan]})
    options = pd.DataFrame(
        {"catch": [0, 10, at_current_f], "next_biomass": unfished},
        index=["no_fishing", "fmsy", "current_f"],
    )
    check = diagnostics.projection(status, options)
    assert check.status == ("fail" if words else "pass")
    assert (words or "1.50 times") in check.message


def test_a_prior_that_alone_sets_the_scale_is_found_out(simulated):
    (index,) = simulated.series.indices
    flat = replace(index, value=np.random.default_rng(1).lognormal(0, 0.1, len(index.value)))
    series = replace(
        simulated.series, catch=np.random.default_rng(2).lognormal(5, 0.1, 35), indices=(flat,)
    )
    known = {
        "shape": Prior(2, 0),
        "growth_rate": Prior(0.4, 0),
        "initial_depletion": Prior(0.9, 0.2),
    }
    fit = fit_series(series, with_priors(**known, carrying_capacity=Prior(1e5, 1)))
    check = diagnostics.prior_influence(prior_effects(fit), fit.problem.fixed, LIMITS)
    assert (check.status, check.value) == ("fail", pytest.approx(np.e, rel=0.1))


def test_strict_checks_withhold_provisional_advice(simulated):
    limits = replace(LIMITS, mohns_rho=1e-6, jitter_starts=1)
    usual, strict = (
        assess(Task(simulated.series, limits=replace(limits, strict=each)))
        for each in (False, True)
    )
    assert (usual.verdict, usual.advice.empty) == ("provisional", False)
    assert (strict.verdict, strict.advice.empty) == ("refused", True)
