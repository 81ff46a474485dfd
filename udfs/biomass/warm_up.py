"""Loads the kernels, or compiles them, by estimating a small made-up year."""

import numpy as np
import pandas as pd

from udfs.biomass.inputs import Method, Polygon, Tows, YearTask
from udfs.biomass.year import estimate_year
from udfs.kriging.predict import Neighbourhood

_N_TOWS = 12


def warm_up() -> None:
    x_km, y_km, depth_m, density = np.random.default_rng(0).uniform(1, 9, (4, _N_TOWS))
    xy_km, everywhere = np.column_stack([x_km, y_km]), np.ones(_N_TOWS, bool)
    labels = pd.DataFrame({"tow_key": range(_N_TOWS)})
    tows = Tows(0, labels, xy_km, depth_m, {"all": density}, everywhere, {"all": everywhere})
    method = Method("spherical", False, 1.0, 8, True, Neighbourhood(), 0.0, 3, 9.0, 0.0, 0.0)
    estimate_year(YearTask(tows, (), (Polygon("all", 1.0, xy_km + 0.1, depth_m, True),), method))
