import math

import numpy as np
import pytest

from udfs.heavy_tails import PooledTail


def add(tail, amounts):
    """A simple random sample."""
    return tail.add_year(amounts.sum(), len(amounts) * amounts.var(ddof=1), amounts)


def last_limit(years):
    tail = PooledTail()
    return [add(tail, amounts) for amounts in years][-1]


@pytest.mark.parametrize(("earlier_tows", "tows"), [(100, 100), (300, 50), (50, 300)])
def test_the_interval_holds_whatever_the_numbers_of_tows(earlier_tows, tows):
    rng, n_trials, held, held_plain = np.random.default_rng(3), 1000, [], []
    for _ in range(n_trials):
        sizes = [earlier_tows] * 9 + [tows]
        years = [rng.lognormal(-(1.8**2) / 2, 1.8, n) / n for n in sizes]
        total, se = years[-1].sum(), years[-1].std(ddof=1) * math.sqrt(tows)
        factor = math.exp(1.96 * se / total)
        held.append(total / factor <= 1 <= max(last_limit(years), total * factor))
        held_plain.append(total / factor <= 1 <= total * factor)
    # The aim is 90 to 98%. The upper bound allows two Monte Carlo errors.
    assert np.mean(held_plain) < 0.9 <= np.mean(held) <= 0.98 + 2 * (0.98 * 0.02 / n_trials) ** 0.5


def test_even_catches_keep_the_limit_that_their_true_cv_gives():
    rng = np.random.default_rng(0)
    years = [level * rng.gamma(4, 1, 400) for level in (1, 1000, 0.01, 5, 1, 30)]
    cv = 0.5 / math.sqrt(400)
    assert last_limit(years) / years[-1].sum() == pytest.approx(math.exp(1.96 * cv), abs=0.003)


@pytest.mark.parametrize("n_catches", [0, 1, 2])
def test_a_year_with_almost_no_catch_does_not_swell_later_limits(n_catches):
    years = list(np.random.default_rng(0).gamma(1, 1, (6, 100)))
    sparse = np.r_[np.ones(n_catches), np.zeros(100 - n_catches)]
    assert last_limit([sparse, *years]) == pytest.approx(last_limit(years), rel=0.03)


def test_a_total_far_under_its_error_is_not_pooled_and_one_with_none_has_no_limit():
    years, tail = np.random.default_rng(0).gamma(1, 1, (6, 100)), PooledTail()
    assert tail.add_year(0.002, 50.0, np.array([0.001, 0.001])) > 0.002
    assert math.isnan(tail.add_year(1.0, math.nan, np.ones(1)))
    assert [add(tail, amounts) for amounts in years][-1] == last_limit(years)
