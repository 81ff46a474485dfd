"""Whether the catches bear out a total's standard error."""

import math
from collections.abc import Mapping

import numpy as np

from udfs.checks import Check
from udfs.lognormal import lognormal_interval
from udfs.types import BoolArray, FloatArray

# Kriging rightly beats the plain mean where density follows depth or place, but seldom by more.
_DESIGN_OVER_KRIGING = 1.5
# Under this CV the catches are too even for that gap to be a sign of patches.
_EVEN_CV = 0.1
_FEWEST_TOWS = 5


def local_spread(z_scores: FloatArray, is_inside: BoolArray) -> float:
    """How much wider the leave-one-out errors are in a polygon than overall, and at least one.

    One variogram serves the whole survey, but catches vary most where crabs are dense.
    """
    is_scored = np.isfinite(z_scores)
    inside = z_scores[is_scored & is_inside]
    if len(inside) < _FEWEST_TOWS or not inside.any():
        return 1.0
    return math.sqrt(max(1.0, float(np.mean(inside**2) / np.mean(z_scores[is_scored] ** 2))))


def design_error(density_inside: FloatArray, area_km2: float) -> float:
    """The standard error of the plain estimate, had the tows been placed at random."""
    if len(density_inside) < 2:
        return math.nan
    return area_km2 * float(density_inside.std(ddof=1)) / math.sqrt(len(density_inside))


def judge_against_design(total: Mapping[str, float]) -> Check | None:
    """None unless the kriging error is much the smaller, both in itself and as a CV."""
    if total["n_tows_inside"] < _FEWEST_TOWS or not total["estimate"] * total["plain_estimate"]:
        return None
    kriged_cv = total["se"] / total["estimate"]
    design_cv = total["se_design"] / total["plain_estimate"]
    if not (
        design_cv > max(_DESIGN_OVER_KRIGING * kriged_cv, _EVEN_CV)
        and total["se_design"] > _DESIGN_OVER_KRIGING * total["se"]
    ):
        return None
    message = (
        f"Kriging claims a CV of {kriged_cv:.0%}, and the plain mean of the tows has "
        f"{design_cv:.0%}."
    )
    return Check("against_design_error", "warn", message, value=design_cv)


def widened_to_residuals(
    total: Mapping[str, float], residuals_inside: FloatArray, area_km2: float
) -> dict[str, float]:
    """se and its interval, with at least the error of a mean of the leave-one-out residuals.

    That leaves kriging what depth and place really explain, and needs no variogram to be true.
    """
    known = residuals_inside[np.isfinite(residuals_inside)]
    least = area_km2 * math.hypot(*known) / len(known) if len(known) else 0.0
    se = max(total["se"], least)
    ci_low, ci_high = lognormal_interval(total["estimate"], se)
    return {"se": se, "ci_low": ci_low, "ci_high": ci_high}
