import pytest

from udfs.sampling import Sampler
from warehouse.demo.published import published_series
from warehouse.settings import Settings
from warehouse.settings.sections.forecast import ForecastSettings


@pytest.fixture(scope="session")
def sampler():
    return Sampler(**Settings().section(ForecastSettings).sampler.model_dump())


@pytest.fixture(scope="session")
def gulf():
    return published_series()
