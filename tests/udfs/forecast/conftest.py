import numpy as np
import pytest

from udfs.forecast.series import Estimates, StageSeries
from udfs.sampling import Sampler
from warehouse.demo.published import published_columns
from warehouse.settings import Settings
from warehouse.settings.sections.forecast import ForecastSettings


@pytest.fixture(scope="session")
def sampler():
    return Sampler(**Settings().section(ForecastSettings).sampler.model_dump())


@pytest.fixture(scope="session")
def gulf():
    """Tables 4 and 5 of Wade et al. (2013), without commercial biomass."""
    columns = {name: np.array(values) for name, values in published_columns().items()}
    estimates = {}
    for name in ("r4_millions", "r3_millions", "r2_millions", "r1_kt", "residual_kt"):
        category, unit = name.split("_")
        size = 1e3 if unit == "kt" else 1e6
        estimates[category] = Estimates(columns[name] * size, columns[f"{category}_sd"] * size)
    estimates["commercial"] = Estimates(*np.full((2, 16), np.nan))
    return StageSeries(columns["year"], estimates, 1e3 * columns["landings_kt"])
