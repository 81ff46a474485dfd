"""Everything that one year's estimates depend on."""

from dataclasses import dataclass

import pandas as pd

from udfs.kriging.predict import Neighbourhood
from udfs.kriging.variogram_model import Shape
from udfs.types import BoolArray, FloatArray


@dataclass(frozen=True)
class Method:
    shape: Shape
    linear_term: bool
    lag_km: float
    n_lags: int
    depth_drift: bool
    neighbourhood: Neighbourhood
    same_position_km: float
    min_tows: int
    covered_within_km: float
    warn_under_coverage: float
    refuse_under_coverage: float


@dataclass(frozen=True)
class Tows:
    """One year's survey tows."""

    year: int
    # The date, tow_number and tow_id of each.
    labels: pd.DataFrame
    xy_km: FloatArray
    # NaN where there is no bathymetry.
    depth_m: FloatArray
    # By category, in tonnes or crabs per km².
    density: dict[str, FloatArray]
    in_variogram: BoolArray
    # By polygon.
    is_inside: dict[str, BoolArray]

    def name(self, index: int) -> str:
        label = self.labels.iloc[index]
        return f"{label['date']}/{label['tow_number']}"


@dataclass(frozen=True)
class Polygon:
    name: str
    area_km2: float
    nodes_xy_km: FloatArray
    # NaN where there is no bathymetry.
    nodes_depth_m: FloatArray
    # An outermost polygon gets a map and an independent estimate.
    is_outermost: bool


@dataclass(frozen=True)
class YearTask:
    tows: Tows
    # The years whose variograms are averaged with this one's.
    earlier: tuple[Tows, ...]
    polygons: tuple[Polygon, ...]
    method: Method
