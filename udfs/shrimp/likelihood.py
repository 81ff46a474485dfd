"""The second phase's likelihood (eq. 15-17 and 20-23), with derivatives by JAX."""

import udfs.jax_setup  # noqa: F401, I001

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from udfs.shrimp.dynamics import Array, Design, Sampled, loop, run_model
from udfs.shrimp.growth import Growth
from udfs.shrimp.inputs import Observations, Stock
from udfs.shrimp.parameters import YEARLY, split, unpack
from udfs.types import FloatArray

COMPONENTS = (
    "catch_lengths",
    "catch_totals",
    "survey_lengths",
    "survey_totals",
    *YEARLY[1:],
    "recruitment_deviation",
)
# The density left to a share however far it is from its fit.
OUTLIER_DENSITY = 1e-6
# Added to every share in the multinomial, so that a stray shrimp cannot drag a mode to it.
_STRAY_SHARE = 1e-4
# Series are padded to a multiple of this, so that a new year or a peel seldom compiles anew.
_YEARS_PER_SHAPE = 10
# A cohort is expected to be like so many before it. The mean of all years would prop up the newest
# cohorts of a stock whose recruitment is failing.
_COHORTS_BEFORE = 3


class _Source(NamedTuple):
    shares: Array
    sample_size: Array
    totals: Array
    # 1 / CV² for a total that was observed, else 0.
    precision: Array
    # Else the paper's robust normal, whose variance rewards a fitted share for being small.
    is_multinomial: Array


class _Data(NamedTuple):
    design: Design
    catch: _Source
    survey: _Source
    deviation_sd: Array
    # Makes ln recruits into their standardised deviations.
    recruit_contrasts: Array


def share_variance(fitted: Array, sample_size: Array) -> Array:
    return ((1 - fitted) * fitted + 0.1 / (fitted.shape[-1] + 2)) / sample_size[..., None]


def sample_sizes(stock: Stock, observations: Observations, weight: float) -> FloatArray:
    most = stock.assumptions.max_sample_size or np.inf
    return weight * np.minimum(observations.sample_size, most)


def _recruit_contrasts(stock: Stock) -> FloatArray:
    size, assumptions = stock.n_years, stock.assumptions
    contrasts = np.zeros((size, size))
    if assumptions.weighting == "estimated" and assumptions.recruitment_sd:
        before = (np.tri(size, k=-1) - np.tri(size, k=-1 - _COHORTS_BEFORE))[1:]
        contrasts[1:] = np.eye(size)[1:] - before / before.sum(axis=1, keepdims=True)
        contrasts /= assumptions.recruitment_sd
    return contrasts


def _misfits(fitted: Sampled, source: _Source, cap: Array) -> list[Array]:
    xp = fitted.females.__array_namespace__()
    fitted_totals, is_sampled = fitted.totals, source.sample_size > 0
    per_male = is_sampled / xp.where(is_sampled, fitted_totals[..., 0], 1.0)
    shares = fitted.males_at_length * per_male[..., None]
    variance = share_variance(shares, xp.clip(source.sample_size, 1.0, cap))
    density = xp.exp(-0.5 * (shares - source.shares) ** 2 / variance) + OUTLIER_DENSITY
    robust = 0.5 * xp.log(variance / density**2).sum(axis=-1)
    seen = source.shares + _STRAY_SHARE
    divergence = (seen * xp.log(seen / (shares + _STRAY_SHARE))).sum(axis=-1)
    multinomial = xp.minimum(source.sample_size, cap) * divergence
    of_lengths = xp.where(source.is_multinomial, multinomial, robust)
    ratio = source.totals / xp.where(source.precision > 0, fitted_totals, 1.0)
    # Less the constant that makes a perfect fit zero.
    of_totals = source.precision * (ratio - xp.log(ratio) - 1)
    return [(of_lengths * is_sampled).sum(), of_totals.sum()]


def _components(vector: Array, data: _Data, cap: Array, scan: Callable[..., Any]) -> Array:
    xp, n_ages = vector.__array_namespace__(), data.design.at_length.shape[-2]
    fitted = run_model(unpack(vector, n_ages), data.design, scan)
    yearly = split(vector, n_ages)[2]
    of_recruits = data.recruit_contrasts @ yearly[:, :1]
    deviations = xp.concat([yearly[:, 1:] / data.deviation_sd, of_recruits], axis=1)
    misfits = _misfits(fitted.catch, data.catch, cap) + _misfits(fitted.survey, data.survey, cap)
    return xp.concat([xp.stack(misfits), 0.5 * (deviations**2).sum(axis=0)])


def _total(vector: Array, data: _Data, cap: Array) -> Array:
    return _components(vector, data, cap, jax.lax.scan).sum()


_value = jax.jit(_total)


@jax.jit
def _value_and_gradient(vector: Array, data: _Data, cap: Array) -> Array:
    value, gradient = jax.value_and_grad(_total)(vector, data, cap)
    return jax.numpy.append(gradient, value)


class Likelihood:
    """Minus the log-likelihood of a vector of parameters, with sample sizes held under `cap`."""

    def __init__(self, stock: Stock, growth: Growth) -> None:
        extra_years, assumptions = -stock.n_years % _YEARS_PER_SHAPE, stock.assumptions

        def padded(values: FloatArray, fill: float = 0.0) -> FloatArray:
            return np.concatenate([values, np.full((extra_years, *values.shape[1:]), fill)])

        def source(observations: Observations, cv: float, weight: float) -> _Source:
            return _Source(
                padded(observations.shares),
                padded(sample_sizes(stock, observations, weight)),
                padded(np.where(observations.is_fitted, observations.totals, 1.0), 1.0),
                padded(observations.is_fitted / cv**2),
                np.array(assumptions.weighting == "estimated"),
            )

        design = growth.design(stock)
        sds = ("natural_mortality_sd", "catchability_sd", "sex_change_sd")
        self._padding = np.zeros(extra_years * len(YEARLY))
        self._in_numpy = _Data(
            design._replace(effort=padded(design.effort), at_length=padded(design.at_length)),
            source(*stock.sources[0]),
            source(*stock.sources[1]),
            np.array([getattr(assumptions, name) for name in sds]),
            np.pad(_recruit_contrasts(stock), (0, extra_years)),
        )
        self._data = jax.device_put(self._in_numpy)

    def components(self, vector: FloatArray) -> dict[str, float]:
        values = _components(self._padded(vector), self._in_numpy, np.inf, loop)
        return dict(zip(COMPONENTS, values.tolist(), strict=True))

    def value(self, vector: FloatArray, cap: float = np.inf) -> float:
        return float(_value(self._padded(vector), self._data, cap))

    def with_gradient(self, vector: FloatArray, cap: float = np.inf) -> tuple[float, FloatArray]:
        both = np.asarray(_value_and_gradient(self._padded(vector), self._data, cap))
        return float(both[-1]), both[: len(vector)]

    def _padded(self, vector: FloatArray) -> FloatArray:
        return np.concatenate([vector, self._padding])
