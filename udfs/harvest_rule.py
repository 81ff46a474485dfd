"""The piecewise linear harvest rule, which every method that advises a catch uses."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from udfs.errors import EstimationError


@dataclass(frozen=True)
class HarvestRule:
    """A rate against the stock's level: zero under the first point, and level after the last."""

    # (level, rate), by rising level.
    points: Sequence[tuple[float, float]]
    # There is no fishing under this level either, wherever it cuts the line.
    closed_below: float = 0.0

    def __post_init__(self) -> None:
        if not self.points or any(left[0] >= right[0] for left, right in pairwise(self.points)):
            raise EstimationError(
                "A harvest rule needs points whose level rises from each to the next. "
                "Give them as [level, rate], the lowest level first."
            )

    def rate(self, level: float) -> float:
        if math.isnan(level):
            return math.nan
        n_passed = bisect_right(self.points, level, key=lambda point: point[0])
        if n_passed == 0 or level < self.closed_below:
            return 0.0
        if n_passed == len(self.points):
            return self.points[-1][1]
        (left, left_rate), (right, right_rate) = self.points[n_passed - 1 : n_passed + 1]
        return left_rate + (right_rate - left_rate) * (level - left) / (right - left)
