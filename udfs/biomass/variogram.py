"""A category's variogram for one year: averaged with the years before, then fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from udfs.biomass.inputs import Method, Tows, YearTask
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.empirical import EmpiricalVariogram, average_variograms, empirical_variogram
from udfs.kriging.fit import VariogramFit, fit_variogram
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import BoolArray

# Within this many times the distance between neighbouring tows, few pairs inform a variogram.
_UNRESOLVED_SPACINGS = 2.0
# A variogram has collapsed if it starts under half its sill, and by then has risen this far.
_COLLAPSED_RISE = 0.95


@dataclass(frozen=True)
class YearVariogram:
    annual: EmpiricalVariogram
    averaged: EmpiricalVariogram
    years: tuple[int, ...]
    fit: VariogramFit
    # If the fit collapsed to the first lags: the model without them.
    without_first_lags: VariogramModel | None

    def lags(self) -> dict[str, Any]:
        """Columns with a row for each lag that has a pair."""
        columns = {
            "lag": np.arange(len(self.averaged.n_pairs)) + 1,
            "distance_km": self.averaged.distance_km,
            "n_pairs": self.averaged.n_pairs,
            "semivariance": self.averaged.semivariance,
            "annual_n_pairs": self.annual.n_pairs,
            "annual_semivariance": self.annual.semivariance,
            "fitted": self.fit.model.semivariance(self.averaged.distance_km),
        }
        return {name: values[self.averaged.n_pairs > 0] for name, values in columns.items()}

    def parameters(self) -> dict[str, object]:
        model = self.fit.model
        return {
            "model": model.shape,
            "nugget": model.nugget,
            "partial_sill": model.partial_sill,
            "range_km": model.range_km,
            "slope_per_km": model.slope_per_km,
            "variance": self.annual.variance,
            "years_averaged": ", ".join(map(str, self.years)),
        }


def year_variogram(task: YearTask, category: str, checks: list[Check]) -> YearVariogram:
    method = task.method
    annual = _annual(task.tows, category, method)
    if annual.variance == 0:
        raise EstimationError(
            "The tows in the variogram all have one density, so it has no scale. Check the crab "
            "file, and biomass.variogram.exclude_tows."
        )
    usable = {task.tows.year: annual}
    # A year has several sets of tows where a category is unknown in some.
    in_order = sorted(task.earlier, key=lambda tows: (tows.year, category in tows.density))
    for tows in {tows.year: tows for tows in in_order}.values():
        is_enough = category in tows.density and tows.in_variogram.sum() >= method.min_tows
        if is_enough and (earlier := _annual(tows, category, method)).variance > 0:
            usable[tows.year] = earlier
        else:
            message = f"{tows.year} has too little usable data to enter the averaged variogram."
            checks.append(Check("variogram_year_left_out", "warn", message))
    averaged = average_variograms(list(usable.values()), annual.variance, method.average_by_pairs)
    is_fitted = np.arange(len(averaged.n_pairs)) >= method.lags_skipped
    fit = _fit(averaged, is_fitted, method)
    if method.shape == "gaussian" and fit.model.nugget == 0:
        raise EstimationError(
            "The Gaussian model fits with no nugget, and would swing wildly between the tows. "
            "Use the spherical or the exponential model."
        )
    unresolved_km, refitted = _UNRESOLVED_SPACINGS * task.tows.spacing_km, None
    if _has_collapsed(fit.model, unresolved_km):
        is_fitted &= averaged.distance_km > unresolved_km
        try:
            refitted = _fit(averaged, is_fitted, method).model
        except EstimationError:
            # No lags are left, so nothing is known of the structure.
            refitted = VariogramModel(method.shape, annual.variance, 0.0, unresolved_km)
        checks.append(_collapse(fit.model, unresolved_km, method))
    else:
        checks.append(_judge(fit))
    return YearVariogram(annual, averaged, tuple(sorted(usable)), fit, refitted)


def _fit(averaged: EmpiricalVariogram, is_fitted: BoolArray, method: Method) -> VariogramFit:
    kept = replace(averaged, n_pairs=averaged.n_pairs * is_fitted)
    return fit_variogram(kept, method.shape, method.linear_term, method.distance_power)


def _has_collapsed(model: VariogramModel, unresolved_km: float) -> bool:
    risen = replace(model, nugget=1.0, slope_per_km=0.0).continuous_part(np.array(unresolved_km))
    return model.partial_sill > model.nugget and bool(risen >= _COLLAPSED_RISE * model.partial_sill)


def _collapse(model: VariogramModel, unresolved_km: float, method: Method) -> Check:
    message = (
        f"The variogram has all its rise within {unresolved_km:.0f} km, where few tows are paired, "
        "so se_published is likely too small. "
    )
    if method.widen_error:
        message += "se allows for a fit without those lags."
        return Check("variogram_collapse", "pass", message, value=model.range_km)
    message += "So is se: set biomass.widen_error."
    return Check("variogram_collapse", "warn", message, value=model.range_km)


def _annual(tows: Tows, category: str, method: Method) -> EmpiricalVariogram:
    kept = tows.in_variogram
    return empirical_variogram(
        tows.xy_km[kept], tows.density[category][kept], method.lag_km, method.n_lags
    )


def _judge(fit: VariogramFit) -> Check:
    faults = []
    if fit.pure_nugget:
        faults.append(
            "The variogram shows no spatial structure, so kriging is a local regression and the "
            "standard error assumes independent tows."
        )
    if "nugget" in fit.at_bound:
        faults.append("The fitted nugget is zero and was kept: the map passes through every tow.")
    if "range_km" in fit.at_bound:
        faults.append(f"The range, {fit.model.range_km:.1f} km, is at the limit of the search.")
    message = " ".join(faults) or "The variogram has a nugget, a sill and a range within bounds."
    return Check("variogram_fit", "warn" if faults else "pass", message, value=fit.model.range_km)
