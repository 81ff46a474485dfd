"""Catch per trap against soak time: equations 2 and 3, fitted by least squares.

For a given rate both are linear in their other parameters, so the fit is a search over the rate
alone and needs no starting values. Ever finer grids find it, since a whole grid costs little more
than one rate.
"""

from dataclasses import dataclass

import numpy as np

from udfs.types import FloatArray

# Below these rates a curve is a straight line over any soak, and above them it is level.
_LOG_RATES = np.linspace(np.log(0.01), np.log(10.0), 60)
_LOG_RATE_TOLERANCE = 1e-8


@dataclass(frozen=True)
class SoakCurve:
    """Equation 3, or equation 2 if the intercept is zero."""

    intercept_kg: float
    gain_kg: float
    rate_per_day: float

    def kg_per_trap(self, soak_days: FloatArray) -> FloatArray:
        return self.intercept_kg - self.gain_kg * np.expm1(-self.rate_per_day * soak_days)

    def fishing_power(self, soak_days: FloatArray) -> FloatArray:
        """Catch relative to a one-day soak (eq. 4)."""
        if self.gain_kg == 0:
            return np.ones_like(soak_days)
        return self.kg_per_trap(soak_days) / self.kg_per_trap(np.ones(1))

    def scaled(self, factor: float) -> "SoakCurve":
        return SoakCurve(factor * self.intercept_kg, factor * self.gain_kg, self.rate_per_day)


@dataclass(frozen=True)
class SoakPoints:
    """Mean catch rates, one for each soak day."""

    soak_days: FloatArray
    kg_per_trap: FloatArray
    weights: FloatArray

    def r_squared(self, curve: SoakCurve) -> float:
        mean = np.average(self.kg_per_trap, weights=self.weights)
        total = self.weights @ np.square(self.kg_per_trap - mean)
        left = self.weights @ np.square(self.kg_per_trap - curve.kg_per_trap(self.soak_days))
        return float(1 - left / total) if total > 1e-12 * mean**2 else np.nan


def fit_curve(points: SoakPoints, *, through_origin: bool = False) -> SoakCurve:
    """The intercept is kept at or above zero. The gain is free, so that a fall shows."""
    rates, log_rates = points.kg_per_trap[np.newaxis], _LOG_RATES
    while True:
        intercepts, gains, squares = _solve(points, rates, log_rates, through_origin)
        best = int(squares.argmin())
        if log_rates[1] - log_rates[0] < _LOG_RATE_TOLERANCE:
            rate = float(np.exp(log_rates[best]))
            return SoakCurve(intercepts[0, best].item(), gains[0, best].item(), rate)
        low, high = log_rates[[max(best - 1, 0), min(best + 1, len(log_rates) - 1)]]
        log_rates = np.linspace(low, high, len(log_rates))


def refit_log_power(points: SoakPoints, resampled: FloatArray, at_days: FloatArray) -> FloatArray:
    """Log fishing power at `at_days`, by equation 3 fitted to each row of `resampled` rates."""
    intercepts, gains, squares = _solve(points, resampled, _LOG_RATES, through_origin=False)
    rows, best = np.arange(len(resampled)), squares.argmin(axis=1)
    saturation = -np.expm1(-np.outer(np.exp(_LOG_RATES[best]), np.append(1.0, at_days)))
    rates = intercepts[rows, best, np.newaxis] + gains[rows, best, np.newaxis] * saturation
    logs = np.log(np.maximum(rates, 1e-3 * points.kg_per_trap.mean()))
    return logs[:, 1:] - logs[:, :1]


def _solve(
    points: SoakPoints, rates: FloatArray, log_rates: FloatArray, through_origin: bool
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Intercept, gain and mean square left, for each row of `rates` and each of `log_rates`."""
    weights = points.weights / points.weights.sum()
    saturation = -np.expm1(-np.outer(points.soak_days, np.exp(log_rates)))
    gain = (rates * weights) @ saturation / (weights @ np.square(saturation))
    intercept = np.zeros_like(gain)
    if not through_origin:
        centred = saturation - weights @ saturation
        spread = weights @ np.square(centred)
        free_gain = (rates * weights) @ centred / np.maximum(spread, 1e-20)
        free_intercept = (rates @ weights)[:, np.newaxis] - free_gain * (weights @ saturation)
        is_allowed = (free_intercept >= 0) & (spread > 1e-20)
        intercept, gain = (
            np.where(is_allowed, free_intercept, 0),
            np.where(is_allowed, free_gain, gain),
        )
    fitted = intercept[:, np.newaxis] + gain[:, np.newaxis] * saturation
    return intercept, gain, weights @ np.square(rates[:, :, np.newaxis] - fitted)
