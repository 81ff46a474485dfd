"""Variogram models: a nugget, one bounded structure and an optional linear term."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from udfs.errors import EstimationError
from udfs.types import FloatArray

Shape = Literal["spherical", "exponential", "gaussian"]
SHAPES: tuple[Shape, ...] = get_args(Shape)


def require_shape(shape: str) -> None:
    if shape not in SHAPES:
        raise EstimationError(f"{shape!r} is not a variogram model. Use {', '.join(SHAPES)}.")


def unit_structure(shape: Shape, distance_in_ranges: FloatArray) -> FloatArray:
    """The share of the partial sill that is reached at a distance."""
    if shape == "spherical":
        capped = np.minimum(distance_in_ranges, 1.0)
        return capped * (1.5 - 0.5 * capped * capped)
    return -np.expm1(-(distance_in_ranges**2 if shape == "gaussian" else distance_in_ranges))


@dataclass(frozen=True)
class VariogramModel:
    """`range_km` is gstat's range a: the models are 1 − exp(−h/a) and 1 − exp(−h²/a²)."""

    shape: Shape
    nugget: float
    partial_sill: float
    range_km: float
    slope_per_km: float = 0.0

    def __post_init__(self) -> None:
        require_shape(self.shape)
        for name in ("nugget", "partial_sill", "range_km", "slope_per_km"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise EstimationError(f"{name} is {value!r}. Give a finite number, not negative.")
            object.__setattr__(self, name, float(value))
        if self.range_km == 0:
            raise EstimationError(
                "range_km is 0. Give a positive range; for a pure nugget set partial_sill to 0."
            )
        if self.nugget == self.partial_sill == self.slope_per_km == 0:
            raise EstimationError(
                "The variogram is zero at every distance, so it defines no kriging weights. "
                "Give a positive nugget, partial_sill or slope_per_km."
            )

    def semivariance(self, distance_km: ArrayLike) -> FloatArray:
        """Zero at distance zero, and at least the nugget at any other."""
        distance = np.asarray(distance_km, dtype=np.float64)
        return self.continuous_part(distance) + self.nugget * (distance > 0)

    def continuous_part(self, distance_km: FloatArray) -> FloatArray:
        """The semivariance without the nugget."""
        structure = unit_structure(self.shape, distance_km / self.range_km)
        return self.partial_sill * structure + self.slope_per_km * distance_km
