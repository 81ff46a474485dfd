"""DFO's present projection: one year ahead, with a fixed survival and no process error.

residual = S × B − quota, and next year's commercial biomass = residual + R, where the survey's
commercial biomass B and the forecast recruitment R are independent lognormals.
"""

from collections.abc import Collection

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from udfs.errors import EstimationError
from udfs.forecast.risk import Fishery
from udfs.forecast.series import Estimates, StageSeries
from udfs.types import FloatArray

# Evenly spread draws: 4,096 give a risk to about a tenth of a point.
_LOG2_DRAWS = 12


def expected_survival(series: StageSeries) -> FloatArray:
    """By year, the expectation of (landings + residual) / the commercial biomass before them."""
    commercial, residual = series.estimates["commercial"], series.estimates["residual"]
    expected_inverse = (1 + (commercial.se / commercial.mean) ** 2) / commercial.mean
    return (series.landings_t + residual.mean) * np.append(np.nan, expected_inverse[:-1])


def recent_survivals(
    series: StageSeries, n_years: int, left_out: Collection[int] = ()
) -> dict[int, float]:
    """Those of the last `n_years` that can be worked out, by year."""
    recent = zip(series.years[-n_years:], expected_survival(series)[-n_years:], strict=True)
    found = {int(y): float(each) for y, each in recent if np.isfinite(each) and y not in left_out}
    if not found:
        raise EstimationError(
            f"None of the last {n_years} years has landings, a residual biomass and a commercial "
            "biomass the year before. Load them, or raise forecast.survival_years."
        )
    return found


def project_empirically(series: StageSeries, survival: float, recruitment: Estimates) -> Fishery:
    """`recruitment` is one forecast, in tonnes, for the year after the series."""
    surveyed, year = series.estimates["commercial"], int(series.years[-1])
    if not surveyed.is_observed[-1]:
        raise EstimationError(
            f"The empirical projection starts from the commercial biomass of {year}, which was not "
            'surveyed. Set forecast.projection = "model".'
        )
    levels = qmc.Sobol(2, scramble=False).random_base2(_LOG2_DRAWS) + 0.5 ** (_LOG2_DRAWS + 1)
    commercial_t, recruitment_t = (
        np.exp(mean[-1] + np.sqrt(variance[-1]) * normal)
        for (mean, variance), normal in zip(
            (surveyed.log_moments(), recruitment.log_moments()), ndtri(levels).T, strict=True
        )
    )
    estimate_t = surveyed.mean[-1]
    return Fishery(
        year + 1, commercial_t, survival * commercial_t, recruitment_t, estimate_t, estimate_t
    )
