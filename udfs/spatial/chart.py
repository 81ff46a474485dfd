"""A reparameterisation (`Chart`) in which the optimiser converges faster.

A spatial field and AR(1) fields can nearly stand in for each other, along a curved valley that
takes a hundred steps to follow. The valley is straight in the total SD, the correlation of the
whole field from one year to the next, and the spatial field's share of the variance.
"""

import numpy as np

from udfs.spatial.laplace import Problem
from udfs.spatial.parameters import LOWEST_CORRELATION, limits
from udfs.types import FloatArray

_STEP = 1e-30
# The share is given as a part of the most that the correlation allows, so its limits are fixed.
_LOW = [np.log(0.04), np.arctanh(LOWEST_CORRELATION + 1e-4), 1e-5]
_HIGH = [np.log(50), np.arctanh(0.9999), 1.0]


class Chart:
    def __init__(self, problem: Problem) -> None:
        self.low, self.high = limits(problem)
        self._bent: slice | None = None
        if problem.fields.has_spatial and problem.fields.yearly == "ar1":
            self._bent = slice(problem.n_effects + 1, problem.n_effects + 4)
            self.low[self._bent], self.high[self._bent] = _LOW, _HIGH

    def position(self, parameters: FloatArray) -> FloatArray:
        position = parameters.copy()
        if self._bent:
            spatial, yearly = np.exp(2 * parameters[self._bent][:2])
            share = spatial / (spatial + yearly)
            whole = share + (1 - share) * np.tanh(parameters[self._bent][2])
            whole = max(whole, np.tanh(_LOW[1]))
            log_sd = np.log(spatial + yearly) / 2
            position[self._bent] = log_sd, np.arctanh(whole), share / _largest_share(whole)
        return np.clip(position, self.low, self.high)

    def parameters(self, position: np.ndarray) -> np.ndarray:
        parameters = position.copy()
        if self._bent:
            log_sd, whole, part = position[self._bent]
            whole = np.tanh(whole)
            share = part * _largest_share(whole)
            parameters[self._bent] = (
                log_sd + np.log(share) / 2,
                log_sd + np.log(1 - share) / 2,
                np.arctanh((whole - share) / (1 - share)),
            )
        return parameters

    def jacobian(self, position: FloatArray) -> FloatArray:
        """Of the parameters, in the position."""
        jacobian = np.eye(len(position))
        for j in range(len(position))[self._bent or slice(0)]:
            jacobian[:, j] = self.parameters(position + 1j * _STEP * jacobian[:, j]).imag / _STEP
        return jacobian


def _largest_share(whole_correlation: complex) -> complex:
    return (whole_correlation - LOWEST_CORRELATION) / (1 - LOWEST_CORRELATION)
