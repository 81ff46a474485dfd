import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from udfs.combined.estimates import Estimates
from udfs.combined.fit import Model, fit_model
from udfs.combined.unsampled import fill_unsampled

AREAS = pd.Series([100.0, 300, 600, 200], list("wxyz"))


def filled(densities):
    return fill_unsampled(densities, AREAS.to_numpy(), densities > 0)


def test_the_filling_is_a_poisson_glm_of_year_and_stratum():
    densities = np.random.default_rng(0).gamma(2, 5, (6, 4))
    densities[[0, 0, 3], [1, 2, 0]] = np.nan
    design = np.hstack([np.eye(6).repeat(4, axis=0), np.tile(np.eye(4)[:, 1:], (6, 1))])
    is_seen, weights = ~np.isnan(densities.ravel()), np.tile(AREAS, 6)
    glm = GLM(densities.ravel()[is_seen], design[is_seen], Poisson(), var_weights=weights[is_seen])
    wanted = np.where(is_seen, densities.ravel(), glm.fit().predict(design))
    assert filled(densities).densities.ravel() == pytest.approx(wanted)


@pytest.mark.parametrize("n_years", [5, 20])
def test_the_error_holds_when_the_missed_strata_rise_and_fall_together(n_years):
    rng, trials = np.random.default_rng(1), []
    for _ in range(1000):
        true = rng.lognormal(0, 0.1, (n_years, 4)) * rng.lognormal(0, 1, (n_years, 1))
        true[:, :2] *= rng.lognormal(0, 0.5, (n_years, 1))
        seen = true.copy()
        seen[0, :2] = np.nan
        found = filled(seen)
        trials.append((np.log(found.densities[0] @ AREAS / (true[0] @ AREAS)), found.cv[0]))
    errors, cvs = np.transpose(trials)
    # The aim. Each bound is over four Monte Carlo errors (0.7 points) from 95%.
    assert 0.9 <= np.mean(abs(errors) < 1.96 * cvs) <= 0.98
    # Student's t alone widens it 1.6 times with four years to go on.
    assert np.median(cvs) < 2 * errors.std()


def test_with_too_few_years_to_try_it_on_what_is_filled_has_a_cv_of_one():
    found = filled(np.array([[1.0, 1, 1, 1], [2, np.nan, 2, 2]]))
    assert found.densities[1] == pytest.approx(2)
    assert found.cv == pytest.approx([0, 0.25])


def test_a_flat_stock_stays_flat_when_a_stratum_is_missed_and_one_never_sampled_is_left_out():
    sets = pd.DataFrame({"year": range(2000, 2006)}).merge(
        pd.DataFrame({"stratum": np.repeat(list("wxy"), 200)}), how="cross"
    )
    mean = sets["stratum"].map({"w": 10, "x": 40, "y": 5})
    sets = sets.assign(
        count=np.random.default_rng(0).negative_binomial(5, 5 / (5 + mean)),
        site_id=sets.index,
        vessel="A",
        is_night=False,
        log_offset=0.0,
        is_calibration_only=False,
    ).query("year != 2003 or stratum != 'x'")
    paper, ours = (Estimates(fit_model(sets, m)) for m in (Model("A"), Model("A").corrected()))
    index = ours.index(AREAS).set_index("year")
    assert index["density_per_km2"].to_numpy() == pytest.approx(16, rel=0.1)
    assert paper.index(AREAS)["density_per_km2"][3] == pytest.approx(4000 / 1200, rel=0.1)
    assert index.at[2003, "filled_share"] == pytest.approx(0.75, abs=0.02)
    assert index.at[2003, "coverage"] == pytest.approx(700 / 1200)
    # Only the sampled strata show the year's level: their CVs are 3.9 and 4.5%.
    assert index.at[2003, "cv_sampling"] == pytest.approx(0.035, rel=0.1)
    assert (index["cv_unsampled"] > 0).tolist() == [False] * 3 + [True] + [False] * 2
    statuses = ours.densities(AREAS).query("year == 2003")["status"].tolist()
    assert statuses == ["ok", "filled", "ok", "unsampled"]
