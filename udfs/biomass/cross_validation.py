"""Leave-one-out residuals, and whether the kriging variance is true to them."""

import numpy as np
import pandas as pd

from udfs.biomass.inputs import Tows
from udfs.biomass.samples import Samples
from udfs.checks import Check
from udfs.kriging.predict import Prediction
from udfs.types import FloatArray

# The mean squared z-score is 1 under a true variogram.
_PLAUSIBLE_MEAN_SQUARE = (0.5, 2.0)


def residuals(
    tows: Tows, samples: Samples, density: FloatArray, left_out: Prediction
) -> pd.DataFrame:
    """One row per tow. Tows at one position are left out together, and share their sample's row."""
    residual = density - left_out.estimate
    sd = np.sqrt(left_out.variance)
    by_sample = pd.DataFrame(
        {
            "x_km": samples.points.xy_km[:, 0],
            "y_km": samples.points.xy_km[:, 1],
            "observed_per_km2": density,
            "predicted_per_km2": left_out.estimate,
            "residual_per_km2": residual,
            "variance": left_out.variance,
            "z_score": np.divide(residual, sd, out=np.full(len(sd), np.nan), where=sd > 0),
        }
    )
    parts = (tows.labels.iloc[samples.tow_indices], by_sample.iloc[samples.sample_of_tow])
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def judge_z_scores(z_scores: pd.Series) -> Check:
    mean_square = float((z_scores**2).mean())
    message = (
        f"Leave-one-out z-scores have mean {z_scores.mean():.2f} and mean square "
        f"{mean_square:.2f}; a true variogram gives 0 and 1."
    )
    low, high = _PLAUSIBLE_MEAN_SQUARE
    is_plausible = low <= mean_square <= high
    return Check("cross_validation", "pass" if is_plausible else "warn", message, value=mean_square)
