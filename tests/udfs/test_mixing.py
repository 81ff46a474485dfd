"""R-hat and the effective sample sizes against ArviZ's, on chains both sound and faulty."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from udfs.sampling import diagnose

FAULTS = {
    "none": lambda x: x,
    "sticky": lambda x: lfilter([1], [1, -0.98], x),
    "swinging": lambda x: lfilter([1], [1, 0.8], x),
    "apart": lambda x: x + np.arange(len(x))[:, None],
    "one wider": lambda x: x * (1 + 5 * (np.arange(len(x)) == 0))[:, None],
    "drifting": lambda x: x + np.linspace(0, 3, x.shape[1]),
    "heavy tails": lambda x: x / x[:, ::-1],
    "ties": np.round,
    "two values": lambda x: (x > 0).astype(float),
    "one stuck": lambda x: x * (np.arange(len(x)) > 0)[:, None],
}


@pytest.mark.parametrize("shape", [(4, 1000), (2, 101), (3, 10), (2, 7), (4, 4)], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_they_equal_arvizs(fault, shape):
    rng = np.random.default_rng(1)
    scalars = np.array([FAULTS[fault](rng.normal(size=shape)) for _ in range(20)])
    found = diagnose({"x": np.moveaxis(scalars, 0, 2)}, np.zeros(shape, bool))
    with np.errstate(divide="ignore", invalid="ignore"):
        np.testing.assert_allclose(found.r_hat, array_stats.rhat(scalars))
    np.testing.assert_allclose(found.ess_bulk, array_stats.ess(scalars, method="bulk"))
    tail = array_stats.ess(scalars, method="tail", prob=(0.05, 0.95))
    np.testing.assert_allclose(found.ess_tail, tail)


@pytest.mark.parametrize("shape", [(1, 1000), (4, 3)])
def test_one_chain_or_three_draws_are_not_converged(shape):
    draws = np.random.default_rng(1).normal(size=shape)
    assert not diagnose({"x": draws}, np.zeros(shape, bool)).converged
