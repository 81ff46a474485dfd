"""One year of the stock at a constant F, for projections and simulations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from udfs.production.compiler import kernel
from udfs.production.states import BIOMASS_SD, CAPACITY, GROWTH_RATE, SHAPE
from udfs.types import FloatArray

# As ln B/K: a stock that falls further is gone, and only an unstable Euler step goes higher.
_LOWEST, _HIGHEST = -20.0, 5.0
# The share by which a stock may miss its catch: one alone, and one of many draws.
_EXACT, ROUGHLY = 1e-9, 1e-3


@dataclass(frozen=True)
class Dynamics:
    """Biomass is x = ln B/K throughout."""

    rate: float
    capacity: float
    # The shape, less one.
    bend: float
    biomass_sd: float
    steps: int

    @classmethod
    def of(cls, theta: FloatArray, steps: int) -> "Dynamics":
        rate, capacity, sd = (math.exp(theta[k]) for k in (GROWTH_RATE, CAPACITY, BIOMASS_SD))
        return cls(rate, capacity, math.expm1(theta[SHAPE]) or 1e-12, sd, steps)

    @property
    def highest_f(self) -> float:
        """No fleet is taken to fish harder, whatever its quota."""
        return _highest_f(self.rate, self.bend)

    def growth(self, x: float) -> float:
        """Surplus production for each unit of biomass, in a year."""
        return _growth(self.rate, self.bend, x)

    def path(self, x: float, f: float, shocks: Sequence[float] | None = None) -> list[float]:
        """x at each step and at the end. Shocks are standard normal."""
        path = np.empty(self.steps + 1)
        _fish(self.figures, x, float(f), self._shocks(shocks), path)
        return path.tolist()

    def catch(self, path: Sequence[float], f: float) -> float:
        return f * self.capacity * sum(map(math.exp, path[:-1])) / self.steps

    def f_for(self, x: float, catch: float, shocks: Sequence[float] | None = None) -> float:
        """The F that takes the catch, or the highest if none does."""
        path = np.empty(self.steps + 1)
        return _f_for(self.figures, x, float(catch), self._shocks(shocks), path, _EXACT)[0]

    @property
    def figures(self) -> FloatArray:
        """The stock as the kernels read it."""
        return np.array([self.rate, self.capacity, self.bend, self.biomass_sd])

    def _shocks(self, shocks: Sequence[float] | None) -> FloatArray:
        return np.zeros(self.steps) if shocks is None else np.array(shocks)


@kernel
def fish_each(
    stocks: FloatArray, x: FloatArray, f: FloatArray, shocks: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each stock's x after a year at its own F, and its catch. Stocks are rows of `figures`."""
    after, catches, path = np.empty(len(x)), np.empty(len(x)), np.empty(shocks.shape[1] + 1)
    for k in range(len(x)):
        catches[k] = _fish(stocks[k], x[k], f[k], shocks[k], path)
        after[k] = path[-1]
    return after, catches


@kernel
def take_from_each(
    stocks: FloatArray, x: FloatArray, catch: float, shocks: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each stock yields what it can of one catch. Gives its x after that, its F and its yield."""
    after, f, caught = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    path = np.empty(shocks.shape[1] + 1)
    for k in range(len(x)):
        f[k], caught[k] = _f_for(stocks[k], x[k], catch, shocks[k], path, ROUGHLY)
        after[k] = path[-1]
    return after, f, caught


@kernel
def _highest_f(rate: float, bend: float) -> float:
    return max(3.0, 2 * rate / (1 + bend))


@kernel
def _growth(rate: float, bend: float, x: float) -> float:
    return -rate * math.expm1(min(bend * x, 50.0)) / bend


@kernel
def _fish(stock: FloatArray, x: float, f: float, shocks: FloatArray, path: FloatArray) -> float:
    """Fills in the path, and gives the catch."""
    rate, capacity, bend, sd = stock[0], stock[1], stock[2], stock[3]
    dt, biomass = 1 / len(shocks), 0.0
    loss, spread, path[0] = f + sd**2 / 2, sd * math.sqrt(dt), x
    for i in range(len(shocks)):
        biomass += math.exp(x)
        x += (_growth(rate, bend, x) - loss) * dt + spread * shocks[i]
        x = path[i + 1] = min(max(x, _LOWEST), _HIGHEST)
    return f * capacity * biomass * dt


@kernel
def _f_for(
    stock: FloatArray,
    x: float,
    catch: float,
    shocks: FloatArray,
    path: FloatArray,
    tolerance: float,
) -> tuple[float, float]:
    """The F and what it takes. Fills in the path."""
    highest = _highest_f(stock[0], stock[2])
    f, last_f, last_short = min(catch / (stock[1] * math.exp(x)), highest), 0.0, 0.0
    for _ in range(60):
        caught = _fish(stock, x, f, shocks, path)
        short = math.log(catch / caught) if catch > 0 else 0.0
        if abs(short) < tolerance or (short > 0 and f == highest):
            break
        # Secants on logarithms, on which the catch rises with a slope between 0 and 1.
        slope = (last_short - short) / math.log(f / last_f) if last_f else 1.0
        last_f, last_short = f, short
        f = min(f * math.exp(short / max(slope, 0.1)), highest)
    return f, caught
