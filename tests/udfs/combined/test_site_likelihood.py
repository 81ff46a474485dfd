from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from udfs.combined.likelihood import shared_site, single_tow


def terms(counts, means, dispersions, of=shared_site):
    return of(np.array(counts, float)[:, None], np.log(means)[:, None], np.log(dispersions))


def by_adaptive_quadrature(counts, means, k, k_p):
    """From SciPy's own distributions, with break points found by a plain search."""
    counts, means = np.array(counts)[:, None], np.array(means)[:, None]

    def log_integrand(u):
        tows = stats.nbinom.logpmf(counts, k_p, k_p / (k_p + means * np.exp(u))).sum(axis=0)
        return tows + stats.loggamma.logpdf(u + np.log(k), k)

    grid = np.concatenate([np.arange(-1000, -25, 1.0), np.arange(-25, 15, 0.01)])
    values = log_integrand(grid)
    seen = grid[values > values.max() - 40]
    edges = np.quantile(seen, np.linspace(0, 1, 9))
    parts = integrate.tanhsinh(
        lambda u: np.exp(log_integrand(u.ravel()) - values.max()).reshape(u.shape),
        edges[:-1],
        edges[1:],
        atol=1e-14,
        rtol=1e-12,
        minlevel=4,
    )
    return values.max() + np.log(parts.integral.sum())


CATCHES = [
    ([0, 0], [0.01, 0.02]),
    ([0, 0], [3000.0, 5000.0]),
    ([1, 0], [2.0, 3.0]),
    ([12, 30], [5.0, 7.0]),
    ([4000, 6500], [3000.0, 5000.0]),
    ([9000, 7000], [20.0, 30.0]),
    ([0, 2500], [100.0, 100.0]),
    ([0], [40.0]),
    ([3000], [900.0]),
    ([3, 0, 55, 8], [10.0, 1.0, 20.0, 10.0]),
]


@pytest.mark.parametrize(
    ("k", "k_p"), [(1.055, 3.847), (0.05, 0.5), (0.2, 500), (8, 4), (300, 0.3), (2000, 2000)]
)
def test_the_integral_agrees_with_adaptive_quadrature(k, k_p):
    for counts, means in CATCHES:
        ours = terms(counts, means, [k, k_p]).log_probability[0]
        assert ours == pytest.approx(by_adaptive_quadrature(counts, means, k, k_p), abs=1e-8, rel=0)


def test_pairs_sum_to_one_and_have_the_right_moments():
    (k, k_p), means = (2.5, 6.0), np.array([1.5, 2.5])
    counts = np.array(list(product(range(110), range(170))), float).T
    log_means = np.broadcast_to(np.log(means)[:, None], counts.shape)
    probability = np.exp(shared_site(counts, log_means, np.log([k, k_p])).log_probability)
    assert probability.sum() == pytest.approx(1, abs=1e-9)
    assert counts @ probability == pytest.approx(means, rel=1e-7)
    covariance = np.cov(counts, aweights=probability, ddof=0)
    assert np.diag(covariance) == pytest.approx(means + means**2 * (1 + k + k_p) / (k * k_p), 1e-5)
    # The paper prints k_c here.
    assert covariance[0, 1] == pytest.approx(means.prod() / k, rel=1e-5)


def test_a_single_tow_is_negative_binomial_with_k_c():
    k_c = 2 * 5 / (1 + 2 + 5)
    expected = stats.nbinom.logpmf(17, k_c, k_c / (k_c + 9))
    for dispersions in ([k_c], [2, 5]):
        assert terms([17], [9.0], dispersions, single_tow).log_probability == pytest.approx(
            expected
        )


@pytest.mark.parametrize(
    ("of", "counts", "values"),
    [
        (single_tow, [7], [3, 0.8]),
        (single_tow, [7], [3, 1.1, 4]),
        (shared_site, [0], [3, 1.1, 4]),
        (shared_site, [2000, 0, 31], [900, 4, 60, 1.1, 4]),
    ],
)
def test_derivatives_agree_with_differences(of, counts, values):
    def at(logs):
        return terms(counts, *np.split(np.exp(logs), [len(counts)]), of)

    here = at(np.log(values))
    for index, move in enumerate(1e-4 * np.eye(len(values))):
        up, down = at(np.log(values) + move), at(np.log(values) - move)
        slope = (up.log_probability - down.log_probability) / 2e-4
        assert here.gradient[index] == pytest.approx(slope, abs=1e-6)
        assert here.hessian[index] == pytest.approx((up.gradient - down.gradient) / 2e-4, abs=1e-6)
