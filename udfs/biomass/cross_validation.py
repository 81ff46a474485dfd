"""Leave-one-out residuals, and whether the kriging variance is true to them."""

import numpy as np

from udfs.biomass.samples import Samples
from udfs.checks import Check
from udfs.kriging.predict import Prediction
from udfs.types import FloatArray

# The mean squared z-score is 1 under a true variogram.
_PLAUSIBLE_MEAN_SQUARE = (0.5, 2.0)


def residuals(samples: Samples, density: FloatArray, left_out: Prediction) -> dict[str, FloatArray]:
    """Columns with a row per tow in use. Tows at one position are left out together."""
    residual = density - left_out.estimate
    sd = np.sqrt(left_out.variance)
    by_sample = {
        "x_km": samples.points.xy_km[:, 0],
        "y_km": samples.points.xy_km[:, 1],
        "observed_per_km2": density,
        "predicted_per_km2": left_out.estimate,
        "residual_per_km2": residual,
        "variance": left_out.variance,
        "z_score": np.divide(residual, sd, out=np.full(len(sd), np.nan), where=sd > 0),
    }
    return {name: values[samples.sample_of_tow] for name, values in by_sample.items()}


def judge_z_scores(z_scores: FloatArray) -> Check:
    known = z_scores[~np.isnan(z_scores)]
    mean, mean_square = (known.mean(), np.square(known).mean()) if len(known) else (np.nan, np.nan)
    message = (
        f"Leave-one-out z-scores have mean {mean:.2f} and mean square "
        f"{mean_square:.2f}; a true variogram gives 0 and 1."
    )
    low, high = _PLAUSIBLE_MEAN_SQUARE
    is_plausible = low <= mean_square <= high
    return Check("cross_validation", "pass" if is_plausible else "warn", message, value=mean_square)


def is_overconfident(z_scores: FloatArray) -> bool:
    """Whether the leave-one-out errors are clearly larger than the variogram says."""
    return (judge_z_scores(z_scores).value or 0) > _PLAUSIBLE_MEAN_SQUARE[1]
