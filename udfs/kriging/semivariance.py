"""Variogram models in compiled code, at eight distances at a time."""

import math
from typing import Any

from udfs.kriging.compiler import subroutine
from udfs.kriging.lanes import (
    multiply_add,
    power_of_two,
    round_down,
    smaller,
    spread,
    square_root,
    where,
)
from udfs.kriging.variogram_model import SHAPES, VariogramModel

_SPHERICAL, _GAUSSIAN = SHAPES.index("spherical"), SHAPES.index("gaussian")
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_LN2 = math.log(2)


def parameters(model: VariogramModel) -> tuple[int, float, float, float, float]:
    """The model as `semivariance` takes it."""
    shape = SHAPES.index(model.shape)
    return shape, model.nugget, model.partial_sill, 1 / model.range_km, model.slope_per_km


@subroutine
def _exp_of_minus(x: Any) -> Any:
    """exp(−x) for x ≥ 0. The C library's exp would take the lanes one by one."""
    x = smaller(x, 700.0)
    twos = round_down(0.5 - x * (1 / _LN2))
    remainder = multiply_add(twos, -_LN2, 0.0 - x)
    total = spread(0.0)
    for coefficient in _EXP_SERIES:
        total = multiply_add(total, remainder, coefficient)
    return total * power_of_two(twos)


@subroutine
def semivariance(dx: Any, dy: Any, model: Any) -> Any:
    shape, nugget, partial_sill, per_range, slope = model
    distance = square_root(multiply_add(dx, dx, dy * dy))
    h = distance * per_range
    if shape == _SPHERICAL:
        h = smaller(h, 1.0)
        structure = h * multiply_add(h * h, -0.5, 1.5)
    else:
        structure = 1.0 - _exp_of_minus(h * h if shape == _GAUSSIAN else h)
    total = multiply_add(structure, partial_sill, multiply_add(distance, slope, nugget))
    return where(distance > 0.0, total, 0.0)
