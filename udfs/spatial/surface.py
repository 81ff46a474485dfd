"""One year's density at any places, with its bias correction and errors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from udfs.spatial.fit import Fit, Part, Scale
from udfs.spatial.inputs import Tows
from udfs.spatial.mesh import Placement
from udfs.types import FloatArray, IntArray

# The correction is linear, and could turn negative where there is next to nothing.
_SMALLEST_CORRECTION = 0.1


@dataclass(frozen=True)
class _Errors:
    """Of one linear predictor. The covariance is that of the fixed effects in `design`, then of
    the year's field, and it includes the uncertainty of every parameter."""

    design: FloatArray
    covariance: FloatArray
    # Of the log density, in the predictor.
    slope: FloatArray


class Surface:
    def __init__(self, fit: Fit, year: int, design: FloatArray, placement: Placement) -> None:
        scale = fit.scales.get(year, Scale())
        self._placement, self._scale_cv = placement, scale.cv
        self._size = len(fit.mesh.vertices_km)
        self._errors: list[_Errors] = []
        # With the fields at their mode.
        self.uncorrected = np.full(len(design), scale.factor * (year not in fit.empty_years))
        correction = np.ones(len(design))
        if year not in fit.empty_years:
            for part in fit.parts:
                if part.name != "presence" or year not in fit.full_years:
                    correction += self._add(part, year, design[:, part.columns])
        # The mean over the fields: Thorson and Kristensen's (2016) correction, in closed form.
        self.density = self.uncorrected * np.maximum(correction, _SMALLEST_CORRECTION)

    def _add(self, part: Part, year: int, design: FloatArray) -> FloatArray:
        """Multiplies the part in, and returns its share of the correction."""
        component, point = part.component, part.component.point
        fields = point.problem.fields
        block = int(fields.block_of(np.searchsorted(fields.years, [year]))[0])
        to_cells = self._placement.matrix(self._size)
        predictor = design @ point.parameters[: design.shape[1]] + to_cells @ point.mode[block]
        if part.name == "presence":
            mean = special.expit(predictor)
            slope, bend = 1 - mean, (1 - mean) * (1 - 2 * mean)
        else:
            mean = np.exp(predictor)
            slope = bend = np.ones(len(mean))
        self.uncorrected *= mean
        of_field = component.field_covariances[block]
        if component.covariance.any():
            used = np.flatnonzero(design.any(axis=0))
            moves = np.vstack([np.eye(len(point.parameters))[used], point.mode_slopes[block]])
            covariance = moves @ component.covariance @ moves.T
            covariance[len(used) :, len(used) :] += of_field
            self._errors.append(_Errors(design[:, used], covariance, slope))
        shift = to_cells @ point.skew[block]
        return slope * shift + bend * self._placement.variance(of_field) / 2

    def log_se(self) -> FloatArray:
        """Of the density at each place."""
        variance = np.full(len(self.density), self._scale_cv**2)
        to_cells = self._placement.matrix(self._size)
        for errors in self._errors:
            n = errors.design.shape[1]
            across = errors.design @ errors.covariance[:n, :n]
            across += 2 * (to_cells @ errors.covariance[n:, :n])
            of_field = self._placement.variance(errors.covariance[n:, n:])
            variance += errors.slope**2 * ((across * errors.design).sum(axis=1) + of_field)
        return np.sqrt(variance)

    def se(self, cells: IntArray, gradients: FloatArray) -> FloatArray:
        """Of statistics whose gradients in the cells' log densities are the columns given."""
        variance = np.square(self._scale_cv * gradients.sum(axis=0))
        from_cells = self._placement[cells].matrix(self._size).T
        for errors in self._errors:
            by_cell = gradients * errors.slope[cells, None]
            gradient = np.vstack([errors.design[cells].T @ by_cell, from_cells @ by_cell])
            variance += (gradient * (errors.covariance @ gradient)).sum(axis=0)
        return np.sqrt(variance)


def density_at_tows(fit: Fit, tows: Tows) -> FloatArray:
    """NaN in a year that the fit has no tow of."""
    density = np.full(len(tows.year), np.nan)
    design, placement = fit.design.matrix(tows.rows, "tows"), fit.mesh.place(tows.xy_km, "tows")
    for year in np.intersect1d(tows.years, fit.tows.years).tolist():
        rows = tows.year == year
        density[rows] = Surface(fit, year, design[rows], placement[rows]).density
    return density
