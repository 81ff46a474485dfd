import numpy as np
import pytest

from udfs.production.fit import fit_series
from udfs.production.model import Model
from udfs.production.posterior import integrate
from udfs.production.simulate import Stock, simulate


@pytest.fixture(scope="session")
def simulated():
    return simulate(Stock(index_sd=0.1), 35, np.random.default_rng(4))


@pytest.fixture(scope="session")
def fit(simulated):
    return fit_series(simulated.series, Model(inference="spict"))


@pytest.fixture(scope="session")
def posterior(simulated):
    return integrate(
        fit_series(simulated.series, Model(likelihood_weight=1)), np.random.default_rng(1)
    )
