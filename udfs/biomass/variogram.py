"""A category's variogram for one year: averaged with the years before, then fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.biomass.inputs import Method, Tows, YearTask
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.empirical import EmpiricalVariogram, average_variograms, empirical_variogram
from udfs.kriging.fit import VariogramFit, fit_variogram


@dataclass(frozen=True)
class YearVariogram:
    annual: EmpiricalVariogram
    averaged: EmpiricalVariogram
    years: tuple[int, ...]
    fit: VariogramFit

    def lags(self) -> pd.DataFrame:
        lags = pd.DataFrame(
            {
                "lag": np.arange(len(self.averaged.n_pairs)) + 1,
                "distance_km": self.averaged.distance_km,
                "n_pairs": self.averaged.n_pairs,
                "semivariance": self.averaged.semivariance,
                "annual_n_pairs": self.annual.n_pairs,
                "annual_semivariance": self.annual.semivariance,
            }
        ).query("n_pairs > 0")
        return lags.assign(fitted=self.fit.model.semivariance(lags["distance_km"].to_numpy()))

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
    for tows in task.earlier:
        is_enough = category in tows.density and tows.in_variogram.sum() >= method.min_tows
        if is_enough and (earlier := _annual(tows, category, method)).variance > 0:
            usable[tows.year] = earlier
        else:
            message = f"{tows.year} has too little usable data to enter the averaged variogram."
            checks.append(Check("variogram_year_left_out", "warn", message))
    averaged = average_variograms(list(usable.values()), annual.variance)
    fit = fit_variogram(averaged, method.shape, method.linear_term)
    if method.shape == "gaussian" and fit.model.nugget == 0:
        raise EstimationError(
            "The Gaussian model fits with no nugget, and would swing wildly between the tows. "
            "Use the spherical or the exponential model."
        )
    checks.append(_judge(fit))
    return YearVariogram(annual, averaged, tuple(sorted(usable)), fit)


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
