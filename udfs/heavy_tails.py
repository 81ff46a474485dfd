"""Upper limits for totals whose catches have a heavy tail.

A survey that misses the rare large tow has both a low total and a low variance, so its own
interval is too short just when it needs to be long. The surveys before it show how large tows get.
"""

import math
from dataclasses import dataclass

import numpy as np

from udfs.lognormal import Z_95
from udfs.types import FloatArray

# Pooling starts with the first number of years, and is relied on alone from the second.
_FEWEST_YEARS, _ENOUGH_YEARS = 2, 5


@dataclass
class PooledTail:
    """What one series of totals has shown of its tail. Give it each year once, oldest first.

    With T a total, V its variance and n its tows with a catch, it pools nV / (T² − V), which
    estimates the squared CV of one such tow. Each year is first put on the scale of its ordinary
    tows, m = (Σ√amount)² / n, so that a large tow counts in full and a rich year as any other.
    """

    _n_years: int = 0
    _variances: float = 0.0
    _squared_means: float = 0.0

    def add_year(
        self, total: float, variance: float, amounts: FloatArray, t_quantile: float = Z_95
    ) -> float:
        """The least that the year's upper 95% limit may be; NaN if it has no catch or variance.

        `amounts` is what each tow adds to the total.
        """
        caught = amounts[amounts > 0]
        if not (len(caught) and total > 0 and variance >= 0):
            return math.nan
        # A year whose error is as large as its total says nothing of the tail.
        if len(caught) > 1 and variance < total**2:
            ordinary = float(np.sqrt(caught).sum()) ** 2 / len(caught)
            self._n_years += 1
            self._variances += len(caught) * variance / ordinary**2
            self._squared_means += (total**2 - variance) / ordinary**2
        limits = []
        if self._n_years >= _FEWEST_YEARS:
            log_variance = math.log1p(self._variances / self._squared_means / len(caught))
            limits.append(total * math.exp(log_variance / 2 + Z_95 * math.sqrt(log_variance)))
        if self._n_years < _ENOUGH_YEARS:
            limits.append(_with_one_more(float(caught.max()), total, variance, t_quantile))
        return max(limits)


def _with_one_more(richest: float, total: float, variance: float, t_quantile: float) -> float:
    """The limit had the survey met its richest tow twice."""
    log_variance = math.log1p((variance + richest**2) / (total + richest) ** 2)
    return (total + richest) * math.exp(t_quantile * math.sqrt(log_variance))
