"""What needs no sampling: identifiability, summaries, the simple mean and PSIS-LOO."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from udfs.delta.assessment import tail_checks
from udfs.delta.estimates import QUANTILES, summarise, yearly_sums
from udfs.delta.limits import limit_factors, widened
from udfs.delta.scores import leave_one_out
from udfs.delta.simple_mean import simple_estimates
from udfs.delta.survey import Survey

pytestmark = pytest.mark.slow


def survey_of(*hauls):
    frame = pd.DataFrame(hauls, columns=["area", "depth_class", "density_per_km2"])
    return Survey.from_hauls(frame.assign(year=2000))


def test_a_depth_effect_is_free_only_if_hauls_link_it_to_the_reference():
    survey = survey_of(
        *[("a", "barren", 0)] * 9,
        *[("a", "busy", 5)] * 3,
        ("a", "linked", 5),
        ("b", "linked", 5),
        ("b", "through_b", 5),
        ("c", "alone", 5),
    )

    def free(counts):
        return set(survey.depth_classes[survey.free_depths(counts)])

    assert survey.depth_classes[survey.reference] == "busy"
    assert free(survey.n_hauls) == {"barren", "linked", "through_b"}
    assert free(survey.n_positive) == {"linked", "through_b"}


def test_quantiles_are_numpys():
    draws = np.random.default_rng(1).lognormal(size=(137, 3))
    found = summarise(draws)
    for name, probability in QUANTILES.items():
        np.testing.assert_allclose(found[name], np.quantile(draws, probability, axis=0))


def test_the_stratified_mean_by_hand():
    survey = survey_of(("a", "x", 0), ("a", "x", 20), ("a", "y", 30), ("b", "x", 0), ("b", "x", 0))
    cells = pd.DataFrame(
        {
            "year": 2000,
            "area": ["a", "a", "a", "b", "c"],
            "depth_class": ["x", "y", "z", "x", "x"],
            "area_km2": [100.0, 10, 7, 50, 1000],
            "proportion_positive": [0.5, 1, None, 0, None],
            "mean_density_per_km2": [10, 30, None, 0, None],
            "sd_density_per_km2": [200**0.5, None, None, 0, None],
        }
    )
    found = simple_estimates(yearly_sums(survey, cells, modelled=False))
    crabs = found.query("quantity == 'crabs' and depth_class == 'all'").set_index("area")
    total = crabs.loc["all"]
    assert (total["median"], total["area_km2"]) == (1300, 160)
    # The single haul borrows the variance of its area's other stratum.
    assert total["sd"] == pytest.approx(np.sqrt(100**2 * 200 / 2 + 10**2 * 200))
    assert list(crabs["status"]) == ["partial", "no_catch", "not_surveyed", "partial"]
    assert total["note"] == "Not surveyed, and left out: a z, c. No catch: b."
    assert np.isnan(crabs.loc["c", "median"])


def test_the_upper_limit_allows_for_one_more_haul_like_the_richest():
    survey = survey_of(("a", "x", 0), ("a", "x", 20), ("b", "x", 9), ("b", "x", 3))
    cells = pd.DataFrame(
        {
            "year": 2000,
            "area": ["a", "b"],
            "depth_class": "x",
            "area_km2": [10.0, 100],
            "proportion_positive": [0.5, 1],
            "mean_density_per_km2": [10, 6],
            "sd_density_per_km2": [200**0.5, 18**0.5],
        }
    )
    sums = yearly_sums(survey, cells, modelled=False)
    plain = simple_estimates(sums)
    wide = widened(plain, limit_factors(sums))
    pd.testing.assert_frame_equal(wide.drop(columns="q975"), plain.drop(columns="q975"))
    upper = wide.query("area == depth_class == 'all'").set_index("quantity")["q975"]
    # The hauls add 100, 450 and 150 crabs.
    log_sd = np.sqrt(np.log1p((100**2 + 300**2 + 450**2) / (700 + 450) ** 2))
    assert upper["crabs"] == pytest.approx(1150 * np.exp(1.959964 * log_sd))
    assert upper["density_per_km2"] == pytest.approx(upper["crabs"] / 110)
    overconfident = plain.assign(q025=0.99 * plain["median"])
    mended = widened(overconfident, limit_factors(sums)).query("quantity == 'crabs'")
    assert mended["q025"].tolist() == pytest.approx(plain["q025"][mended.index].tolist())


def test_only_totals_with_a_long_tail_are_flagged():
    rows = {"year": [1, 2, 3], "area": ["all", "all", "a"], "cv": [0.21, 0.7, 0.7]}
    estimates = pd.DataFrame(rows).assign(quantity="crabs", depth_class="all", quartile_cv=0.2)
    (check,) = tail_checks("gamma", estimates)
    assert "tail in 2:" in check.message


def test_psis_loo_is_the_exact_leave_one_out_of_a_normal_mean():
    rng = np.random.default_rng(1)
    values = rng.normal(size=15)
    means = rng.normal(values.mean(), 15**-0.5, 8000)
    _, elpd, pareto_k = leave_one_out(stats.norm.logpdf(values[:, None], means))
    exact = stats.norm.logpdf(values, (values.sum() - values) / 14, np.sqrt(1 + 1 / 14))
    np.testing.assert_allclose(elpd, exact, atol=0.02)
    assert pareto_k.max() < 0.7
