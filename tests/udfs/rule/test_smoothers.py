import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from statsmodels.tsa.statespace.mlemodel import MLEModel

from opilio import EstimationError, rule_advice
from udfs.rule.smoothers import running_median


def index(values, cv=0.2, first_year=2001):
    years = first_year + np.arange(len(values))
    return pd.DataFrame({"year": years, "estimate_t": values, "cv": cv})


def statsmodels_walk(log_index, log_variance):
    """The local level model with an exact diffuse start, at its most likely step."""
    model = MLEModel(log_index, k_states=1, initialization="diffuse")
    model["design"] = model["transition"] = model["selection"] = [[1.0]]
    model["obs_cov"] = log_variance.reshape(1, 1, -1)

    def at(step_sd):
        model["state_cov"] = [[step_sd**2]]
        return model.ssm

    best = minimize_scalar(lambda sd: -at(sd).loglike(), bounds=(0, 2), options={"xatol": 1e-9})
    states = at(best.x).smooth()
    return best.x, states.smoothed_state[0], np.sqrt(states.smoothed_state_cov[0, 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_random_walk_is_statsmodels_kalman_smoother(seed):
    rng = np.random.default_rng(seed)
    cv = rng.uniform(0.1, 0.6, 30)
    values = 500 * np.exp(rng.normal(0, 0.3, 30).cumsum() + rng.normal(0, cv))
    values[rng.choice(np.arange(1, 29), 8, replace=False)] = np.nan
    step_sd, mean, sd = statsmodels_walk(np.log(values), np.log1p(cv**2))
    found = rule_advice(index(values, cv), smoother="random_walk", walk_intervals="conditional")
    assert found.status["step_sd"].item() == pytest.approx(step_sd, rel=1e-4)
    assert found.index["estimate"].tolist() == pytest.approx(np.exp(mean), rel=1e-4)
    assert found.index["ci_low"].tolist() == pytest.approx(np.exp(mean - 1.959964 * sd), rel=1e-4)


def test_the_walk_follows_a_sudden_fall_but_not_a_sudden_rise():
    steady = 1000 * np.random.default_rng(0).lognormal(0, 0.3, 20)

    def walk(*later, **settings):
        return rule_advice(index([*steady, *later]), smoother="random_walk", **settings)

    found, plain = walk(200, 200), walk(200, 200, follow_falls=False)
    assert found.checks[["check_name", "year"]].to_numpy().tolist() == [["sudden_fall", 2021]]
    assert found.index["estimate"][20:].tolist() == pytest.approx([200, 200], rel=0.01)
    assert plain.index["estimate"][20] > 1.2 * 200
    assert found.index["estimate"][:20].tolist() == pytest.approx(walk().index["estimate"], 0.05)
    assert walk(5000).index["estimate"].equals(walk(5000, follow_falls=False).index["estimate"])


def test_a_year_in_kilograms_among_tonnes_gives_no_catch():
    rule = {"harvest_rule": [[0, 0.1]]}
    with pytest.raises(EstimationError, match="of 2003 is 900 times the highest"):
        rule_advice(index([1000, 800, 900_000]), **rule)
    for values, more in (([1000, 2, 900], {}), ([1, 2, 900], {"first_year": 2003})):
        assert rule_advice(index(values), **rule, **more).advice["catch_t"].item() == 90


def test_a_walk_with_no_step_is_the_weighted_mean_and_keeps_its_doubt():
    values, cv = np.array([100, 104, 97, 101]), np.array([0.2, 0.4, 0.3, 0.25])
    found, narrow = (
        rule_advice(index(values, cv), smoother="random_walk", walk_intervals=kind)
        for kind in ("averaged", "conditional")
    )
    mean = np.exp(np.average(np.log(values), weights=1 / np.log1p(cv**2)))
    assert found.index["estimate"].tolist() == pytest.approx([mean] * 4)
    assert found.checks["check_name"].tolist() == ["level_walk"]
    assert (found.index["se"] > 1.2 * narrow.index["se"]).all()


def test_the_walk_grows_less_sure_after_the_last_survey():
    found = rule_advice(index([100, 220, 150, 400]), smoother="random_walk", advice_year=2008)
    after = found.index.set_index("year").loc[2004:]
    assert after.index.tolist() == [2004, 2005, 2006, 2007]
    assert after["estimate"].nunique() == 1
    assert (after["se"].diff().dropna() > 0).all()
    assert found.checks["check_name"].tolist() == ["old_index"]


def test_a_zero_is_left_out_or_replaced_and_never_hides_a_collapse():
    def walk(values, **settings):
        return rule_advice(index(values), smoother="random_walk", **settings)

    left_out = walk([100, 0, 150, 400])
    assert left_out.index["estimate"].equals(walk([100, np.nan, 150, 400]).index["estimate"])
    assert left_out.index["observed"][1] == 0
    assert left_out.checks["check_name"].tolist() == ["zeros_left_out"]
    replaced = walk([100, 90, 150, 0], zeros=[5, 0.2])
    assert replaced.index["estimate"].equals(walk([100, 90, 150, 5]).index["estimate"])
    with pytest.raises(EstimationError, match="of 2004, is zero"):
        walk([100, 90, 150, 0], limit_point=50)


def test_a_mean_is_of_the_surveys_in_its_years():
    found = rule_advice(index([10, 20, 0, np.nan, 60]), smoother="mean", smoother_years=3)
    assert found.index["estimate"].tolist() == pytest.approx([10, 15, 10, 10, 30])
    assert found.index["se"][2] == pytest.approx(np.hypot(2, 4) / 3)
    assert found.checks["check_name"].tolist() == ["short_window"]


@pytest.mark.parametrize(
    ("width", "of_r"),
    [
        (3, [4, 4, 4, 5, 5, 5, 8, 8, 11, 11, 11]),
        (5, [5, 5, 5, 4, 5, 8, 5, 8, 11, 11, 11]),
        (7, [4, 4, 5, 5, 5, 5, 8, 8, 8, 11, 17]),
    ],
)
def test_the_running_median_is_that_of_r(width, of_r):
    values = np.array([9, 1, 4, 12, 5, 3, 8, 15, 2, 11, 20], float)
    assert running_median(values, width).tolist() == of_r


def test_the_running_medians_error_is_that_of_a_median_of_three():
    found = rule_advice(index([100] * 9, 0.05), smoother="running_median", smoother_years=3)
    # The median of three standard normals has the variance 1 − √3/π.
    assert found.index["se"][4] == pytest.approx(5 * np.sqrt(1 - 3**0.5 / np.pi), rel=0.05)


def test_dfos_lobster_series_to_its_very_ends(shared):
    rows = pd.read_csv(shared / "data/indices/lobster_area_29.csv")
    given = rows.rename(columns={"YEAR": "year", "CPUE": "estimate"})
    found = rule_advice(given, smoother="running_median", smoother_years=3)
    assert found.index["estimate"].tolist() == pytest.approx(rows["running.median"].tolist())
