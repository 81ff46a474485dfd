import pytest

from tests.gulf import gulf_settings
from udfs.sampling import Sampler
from warehouse.methods.forecast.demo.published import published_series
from warehouse.methods.forecast.settings import ForecastSettings


@pytest.fixture(scope="session")
def sampler():
    return Sampler(**gulf_settings().section(ForecastSettings).sampler.model_dump())


@pytest.fixture(scope="session")
def gulf():
    return published_series()
