"""R-hat and the effective sample sizes tell sound chains from faulty ones."""

import numpy as np
import pytest
from scipy.signal import lfilter

from udfs.sampling import diagnose

CHAINS = {
    "sound": (lambda x: x, "pass"),
    "heavy tails": (lambda x: x / x[:, ::-1], "pass"),
    "sticky": (lambda x: lfilter([1], [1, -0.995], x), "fail"),
    "apart": (lambda x: x + np.arange(len(x))[:, None], "fail"),
    "one wider": (lambda x: x * (1 + 5 * (np.arange(len(x)) == 0))[:, None], "fail"),
    "drifting": (lambda x: x + np.linspace(0, 3, x.shape[1]), "fail"),
    "one stuck": (lambda x: x * (np.arange(len(x)) > 0)[:, None], "fail"),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_faulty_scalar_is_found_among_sound_ones(name):
    change, expected = CHAINS[name]
    draws = np.random.default_rng(1).normal(size=(4, 1000, 3))
    draws[..., 1] = change(draws[..., 1])
    found = diagnose({"x": draws}, np.zeros((4, 1000), bool))
    assert found.converged == (expected == "pass")
    assert found.ess_bulk[[0, 2]] == pytest.approx(4000, rel=0.15)


@pytest.mark.parametrize("shape", [(1, 1000), (4, 3)])
def test_one_chain_or_three_draws_are_not_converged(shape):
    draws = np.random.default_rng(1).normal(size=shape)
    assert not diagnose({"x": draws}, np.zeros(shape, bool)).converged
