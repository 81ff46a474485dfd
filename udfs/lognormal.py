"""The interval that goes with a survey's total and its standard error."""

import math
from statistics import NormalDist

Z_95 = NormalDist().inv_cdf(0.975)


def lognormal_interval(total: float, se: float) -> tuple[float, float]:
    """The 95% interval of a lognormal with this mean and standard deviation."""
    if total <= 0:
        return math.nan, math.nan
    log_variance = math.log1p((se / total) ** 2)
    median, spread = total * math.exp(-log_variance / 2), math.exp(Z_95 * log_variance**0.5)
    return median / spread, median * spread
