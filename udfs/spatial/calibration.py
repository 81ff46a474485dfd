"""Scales a lognormal model so that, over all tows, it predicts what they caught.

A lognormal's mean is its median times exp(σ²/2). Small catches raise σ, so where catches are not
lognormal that mean is far off: by a quarter on Tweedie catches. The other families fit the mean.
"""

from dataclasses import replace

import numpy as np

from udfs.spatial.fit import Fit
from udfs.spatial.surface import density_at_tows


def calibrated(fit: Fit) -> Fit:
    """One factor serves every year and place, so trends and maps keep their shape."""
    if fit.model.family != "delta_lognormal" or not fit.model.match_catches:
        return fit
    observed, predicted = fit.tows.density, density_at_tows(fit, fit.tows)
    scale = observed.sum() / predicted.sum()
    scale_cv = np.linalg.norm(observed - scale * predicted) / observed.sum()
    return replace(fit, scale=float(scale), scale_cv=float(scale_cv))
