"""Everything that one year's estimates depend on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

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
    # A lag's weight in the fit is its pairs over this power of its distance.
    distance_power: float = 1.0
    lags_skipped: int = 0
    average_by_pairs: bool = False
    # False leaves se and its interval as the fitted variogram gives them.
    widen_error: bool = True


@dataclass(frozen=True)
class Tows:
    """One year's survey tows."""

    year: int
    # The date, tow_number, tow_id and tow_key of each. Only the last is always known.
    labels: pd.DataFrame
    xy_km: FloatArray
    # NaN where there is no bathymetry.
    depth_m: FloatArray
    # By category, in tonnes or crabs per km².
    density: dict[str, FloatArray]
    in_variogram: BoolArray
    # By polygon.
    is_inside: dict[str, BoolArray]

    @cached_property
    def spacing_km(self) -> float:
        """The usual distance from a position to the nearest other."""
        positions = np.unique(self.xy_km, axis=0)
        return float(np.median(KDTree(positions).query(positions, k=2)[0][:, 1]))

    def name(self, index: int) -> str:
        label = self.labels.iloc[index]
        if pd.isna(label["date"]) or pd.isna(label["tow_number"]):
            return str(label["tow_key"])
        return f"{label['date']}/{label['tow_number']}"


@dataclass(frozen=True)
class Polygon:
    name: str
    area_km2: float
    nodes_xy_km: FloatArray
    # NaN where there is no bathymetry.
    nodes_depth_m: FloatArray
    # An outermost polygon gets a map and, if the task asks, an estimate by PyKrige.
    is_outermost: bool
    # None if all nodes stand for the same area.
    node_area_km2: FloatArray | None = None

    @cached_property
    def node_shares(self) -> FloatArray:
        areas = np.ones(len(self.nodes_xy_km)) if self.node_area_km2 is None else self.node_area_km2
        return areas / areas.sum()


@dataclass(frozen=True)
class YearTask:
    tows: Tows
    # The years whose variograms are averaged with this one's.
    earlier: tuple[Tows, ...]
    polygons: tuple[Polygon, ...]
    method: Method
    with_pykrige: bool = False
