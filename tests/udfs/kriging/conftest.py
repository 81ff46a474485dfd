import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def samples():
    """120 scattered tows over a sloping bottom."""
    random = np.random.default_rng(1)
    x_km, y_km = random.uniform(0, 100, (2, 120))
    depth_m = 60 + x_km + 20 * np.sin(y_km / 9)
    density = random.gamma(1, depth_m / 50)
    return pd.DataFrame({"x_km": x_km, "y_km": y_km, "depth_m": depth_m, "density": density})


@pytest.fixture
def nodes():
    """Nodes inside and outside the surveyed square, and a cluster that shares its neighbours."""
    random = np.random.default_rng(2)
    x_km, y_km = np.hstack([random.uniform(-20, 120, (2, 61)), random.uniform(50, 51, (2, 40))])
    return pd.DataFrame({"x_km": x_km, "y_km": y_km, "depth_m": 60 + x_km + 20 * np.sin(y_km / 9)})
