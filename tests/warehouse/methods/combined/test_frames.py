import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import opilio

STRATA = pd.DataFrame({"stratum": [1, 2], "area_km2": [100, 300]})


@pytest.fixture(scope="module")
def sets():
    """Two vessels side by side, of which B catches half as much."""
    random = np.random.default_rng(4)
    levels = [[2020, 2021], [1, 2], range(40), ["A", "<B>"]]
    sets = pd.MultiIndex.from_product(levels, names=["year", "stratum", "site", "vessel"]).to_frame(
        index=False
    )
    density = np.repeat(random.gamma(2, 1000, len(sets) // 2), 2)
    mean = density * 0.01 * np.where(sets["vessel"] == "A", 1, 0.5)
    return sets.assign(swept_area_km2=0.01, count=random.negative_binomial(8, 8 / (8 + mean)))


def test_the_catchability_is_recovered_and_the_result_shows_itself(sets):
    result = opilio.combined_index(sets, STRATA, reference_vessel="A", fit_corrected=False)
    ratio = result.parameters.set_index("parameter").loc["q_<B>"]
    assert ratio["ci_low"] < 0.5 < ratio["ci_high"]
    assert ratio["cv"] < 0.1
    assert result.index["density_per_km2"].tolist() == pytest.approx([2000, 2000], rel=0.25)
    drawn = result.plot(Figure().subplots()).lines[0]
    assert drawn.get_ydata().tolist() == result.index["density_per_km2"].tolist()
    warned = result.checks.query("status == 'warn'")["check_name"]
    page = result._repr_html_()
    assert all(name in page and name in repr(result) for name in warned)
    assert "data:image/png" in page
    assert "<B>" not in page


@pytest.mark.parametrize(("richness", "status"), [(1, "partial_coverage"), (9, "not_estimated")])
def test_a_missed_stratum_is_filled_unless_it_holds_most_of_the_stock(sets, richness, status):
    strata = pd.DataFrame({"stratum": [1, 2], "area_km2": [600, 400]})
    sets = sets.assign(count=sets["count"] * np.where(sets["stratum"] == 2, richness, 1))
    result = opilio.combined_index(sets.query("year < 2021 or stratum == 1"), strata)
    last = result.index.query("year == 2021").set_index("model")
    assert last["status"].to_dict() == {"full": "partial_coverage", "corrected": status}
    (message,) = result.checks.query("check_name == 'coverage'")["message"]
    assert "40.0% of the area, and usually" in message
    if richness == 1:
        ratio = last.at["full", "density_per_km2"] / last.at["corrected", "density_per_km2"]
        assert ratio == pytest.approx(0.6, abs=0.08)
    else:
        assert np.isnan(last.at["corrected", "density_per_km2"])


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({"count": -1}, {}, "count of the sets is negative"),
        ({"count": np.nan}, {}, "count of the sets is missing"),
        ({"stratum": 9}, {}, "stratum 9 is not among"),
        ({"swept_area_km2": 2500}, {}, "outside swept_area_range_km2"),
        ({"night": 2}, {}, "neither true nor false"),
        ({}, {"reference_vessel": "C"}, "has no usable set"),
        ({}, {"referenc_vessel": "A"}, "Did you mean reference_vessel"),
    ],
)
def test_bad_input_is_named(sets, change, settings, message):
    with pytest.raises(opilio.EstimationError, match=message):
        opilio.combined_index(sets.assign(**change), STRATA, **settings)


def test_real_paired_tows_agree_with_plain_integration(shared):
    sets, strata = (pd.read_csv(shared / f"data/paired-tows/{n}.csv") for n in ("sets", "strata"))
    result = opilio.combined_index(sets, strata, reference_vessel="BSFRF", fit_corrected=False)
    sets["exposure"] = sets["swept_area_km2"] * sets["subsampling_ratio"]
    counts, exposure = (
        sets.pivot(index="site", columns="vessel", values=name).to_numpy()[..., None]
        for name in ("count", "exposure")
    )
    log_site, step = np.linspace(-35, 5, 801, retstep=True)

    def deviance(logs):
        density, q, k, k_p = np.exp(logs)
        mean = density * exposure * np.array([[1], [q]]) * np.exp(log_site)
        terms = special.gammaln(counts + k_p) - special.gammaln(k_p)
        terms = terms + counts * np.log(mean / (mean + k_p)) - k_p * np.log1p(mean / k_p)
        prior = stats.gamma.logpdf(np.exp(log_site), k, scale=1 / k) + log_site
        return -special.logsumexp(terms.sum(axis=1) + prior, axis=1, b=step).sum()

    best = optimize.minimize(deviance, [8, 0, 0, 0], method="BFGS", jac="3-point")
    found = result.parameters.set_index("parameter")["estimate"]
    assert found[["q_NMFS", "k", "k_p"]].tolist() == pytest.approx(np.exp(best.x[1:]), rel=1e-4)


def test_two_surveys_with_the_same_sites_are_not_left_unpaired_unseen(sets):
    apart = sets.assign(survey=sets["vessel"])
    checks = opilio.combined_index(apart, STRATA, fit_corrected=False).checks
    assert "sites_not_paired" in set(checks["check_name"])
