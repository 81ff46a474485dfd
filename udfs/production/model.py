"""The model's options and priors, and how they and a series become what is minimised."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from udfs.errors import EstimationError
from udfs.lognormal import Z_95
from udfs.production.series import Index, Series
from udfs.production.states import (
    BIOMASS_SD,
    CAPACITY,
    CATCH_SD,
    FIRST_INDEX,
    FISHING_SD,
    GROWTH_RATE,
    SHAPE,
    Observations,
)
from udfs.types import FloatArray


class Prior(NamedTuple):
    """Lognormal. A log_sd of zero fixes the value."""

    median: float
    log_sd: float

    @classmethod
    def between(cls, low: float, high: float) -> "Prior":
        """From its 95% range."""
        return cls(math.sqrt(low * high), math.log(high / low) / (2 * Z_95))


# The SD of a default prior that is switched off.
VAGUE_SD = 10.0
SPICT_PRIORS: Mapping[str, Prior] = {
    "shape": Prior(2.0, 2.0),
    "index_noise_ratio": Prior(1.0, 2.0),
    "catch_noise_ratio": Prior(1.0, 2.0),
    "initial_depletion": Prior(0.8, VAGUE_SD),
}
# Wide enough for any crab, shrimp or fish, and narrow enough to close the likelihood's ridges.
WEAK_PRIORS: Mapping[str, Prior] = {
    "shape": Prior(1.8, 0.6),
    "growth_rate": Prior(0.35, 1.2),
    "biomass_sd": Prior(0.12, 1.0),
    "index_sd": Prior(0.2, 0.7),
    "catch_sd": Prior(0.1, 0.7),
    "fishing_sd": Prior(0.2, 1.0),
    "initial_depletion": Prior(0.5, 1.0),
}
# The catchability of an index that is a swept-area total.
SWEPT_AREA_PRIOR = Prior(1.0, 0.3)
# Carrying capacity, in highest catches. With no prior on it, a stock so large that fishing does
# nothing to it fits about as well at any size, and the integral over sizes does not end.
_CAPACITY_IN_CATCHES = Prior(10.0, 1.5)
_FIRST_FISHING = Prior(0.8, VAGUE_SD)
# A state cannot be fixed exactly, so it is held this closely.
_FIXED_STATE_SD = 1e-3
OF_EACH_INDEX = ("catchability", "index_sd", "index_noise_ratio")
Inference = Literal["integrated", "spict"]


@dataclass(frozen=True)
class Model:
    # Changes to the default priors, by parameter; None switches one off. One of an index holds for
    # every index, unless it is named "catchability:NAME".
    priors: Mapping[str, Prior | None] = field(default_factory=dict)
    steps_per_year: int = 16
    index_cv: Literal["relative", "minimum", "ignore"] = "relative"
    reference_points: Literal["deterministic", "stochastic"] = "deterministic"
    # Of "spict" alone.
    status_intervals: Literal["averaged", "delta"] = "averaged"
    inference: Inference = "integrated"
    # Of "integrated" alone: the power of the likelihood. Real stocks have runs of good and bad
    # years, so a series says less than as many independent years would.
    likelihood_weight: float = 0.75

    def priors_for(self, series: Series) -> dict[str, Prior]:
        """A default that is switched off stays, but vague: its parameter may otherwise run off."""
        defaults = dict(SPICT_PRIORS if self.inference == "spict" else WEAK_PRIORS)
        swept = {}
        if self.inference == "integrated":
            times, log_sd = _CAPACITY_IN_CATCHES
            defaults["carrying_capacity"] = Prior(times * float(np.nanmax(series.catch)), log_sd)
            if "catchability" not in self.priors:
                totals = (index.name for index in series.indices if index.is_total)
                swept = {f"catchability:{name}": SWEPT_AREA_PRIOR for name in totals}
        priors: dict[str, Prior | None] = {**defaults, **swept}
        for name, prior in self.priors.items():
            default = defaults.get(name.partition(":")[0])
            priors[name] = prior or (default and Prior(default.median, VAGUE_SD))
        return {name: prior for name, prior in priors.items() if prior}


class Problem:
    """A model and a series. The parameters are `origin + basis @ free`."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series, self.model = series, model
        self.size = FIRST_INDEX + 2 * len(series.indices)
        self.data = _observations(series, model)
        self.contrasts = _contrasts(series, self.size)
        self.priors = _priors_by_name(model.priors_for(series), series, self.contrasts)
        soft = {name: prior for name, prior in self.priors.items() if prior.log_sd > 0}
        self._rows, self._centres = self._equations(soft)
        self._sds = np.array([prior.log_sd for prior in soft.values()])
        self._constant = float(np.log(self._sds * math.sqrt(2 * math.pi)).sum())
        self.fixed = [name for name in self.priors if name not in soft]
        self.origin: Any = np.zeros(self.size)
        self.basis = np.eye(self.size)
        if self.fixed:
            rows, values = self._equations({name: self.priors[name] for name in self.fixed})
            self.origin, _, rank, _ = np.linalg.lstsq(rows, values, rcond=None)
            if not np.allclose(rows @ self.origin, values):
                raise EstimationError(
                    f"The fixed values of {', '.join(self.fixed)} contradict each other. "
                    "Leave one of them free."
                )
            self.basis = np.linalg.svd(rows)[2][rank:].T

    def penalty(self, theta: FloatArray) -> tuple[float, FloatArray]:
        """The priors' negative log density, and its gradient."""
        scores = (self._rows @ theta - self._centres) / self._sds
        return 0.5 * scores @ scores + self._constant, (scores / self._sds) @ self._rows

    def start(self, capacity_in_catches: float = 6.0, depletion: float = 0.7) -> FloatArray:
        """Parameters in the data's own units: MSY is near the mean catch."""
        catch = self.series.catch[self.series.catch > 0]
        theta = np.full(self.size, math.log(0.15))
        theta[CAPACITY] = math.log(capacity_in_catches * catch.max())
        theta[GROWTH_RATE] = math.log(4 * catch.mean()) - theta[CAPACITY]
        theta[SHAPE], theta[FISHING_SD] = math.log(2), math.log(0.25)
        for k, index in enumerate(self.series.indices):
            theta[FIRST_INDEX + 2 * k] = math.log(np.quantile(index.value, 0.9) / depletion)
        # Towards the priors, by as much as they say.
        rows = self._rows / self._sds[:, np.newaxis]
        theta -= np.linalg.solve(np.eye(self.size) + rows.T @ rows, self.penalty(theta)[1])
        return self.allowed(theta)

    def allowed(self, theta: FloatArray) -> FloatArray:
        """The nearest parameters that have the fixed values."""
        return self.origin + self.basis @ (self.basis.T @ (theta - self.origin))

    def rough_states(self, theta: FloatArray) -> FloatArray:
        """Biomass follows the indices, and fishing takes the catches from it."""
        data = self.data
        points = np.arange(len(data.log_catch) * data.steps + 1)
        order = np.argsort(data.point, kind="stable")
        x = np.interp(points, data.point[order], (data.log_index - theta[data.place])[order])
        known = np.flatnonzero(np.isfinite(data.log_catch))
        log_catch = np.interp(points, (known + 0.5) * data.steps, data.log_catch[known])
        return np.column_stack([x, np.minimum(log_catch - theta[CAPACITY] - x, 1.0)])

    def _equations(self, priors: Mapping[str, Prior]) -> tuple[FloatArray, FloatArray]:
        rows = np.array([self.contrasts[name] for name in priors]).reshape(-1, self.size)
        return rows, np.log([prior.median for prior in priors.values()])


def _contrasts(series: Series, size: int) -> dict[str, FloatArray]:
    """The logarithm of each named parameter, as weights on the vector of parameters."""
    unit = np.eye(size)
    named = {
        "growth_rate": unit[GROWTH_RATE],
        "carrying_capacity": unit[CAPACITY],
        "shape": unit[SHAPE],
        "biomass_sd": unit[BIOMASS_SD],
        "fishing_sd": unit[FISHING_SD],
        "catch_sd": unit[CATCH_SD],
        "catch_noise_ratio": unit[CATCH_SD] - unit[FISHING_SD],
    }
    for k, index in enumerate(series.indices):
        scale, sd = unit[FIRST_INDEX + 2 * k], unit[FIRST_INDEX + 2 * k + 1]
        named[f"catchability:{index.name}"] = scale - unit[CAPACITY]
        named[f"index_sd:{index.name}"] = sd
        named[f"index_noise_ratio:{index.name}"] = sd - unit[BIOMASS_SD]
    return named


def _priors_by_name(
    given: Mapping[str, Prior], series: Series, contrasts: Mapping[str, FloatArray]
) -> dict[str, Prior]:
    priors: dict[str, Prior] = {}
    for name, prior in given.items():
        if name in OF_EACH_INDEX:
            priors = {f"{name}:{index.name}": prior for index in series.indices} | priors
        elif name in contrasts:
            priors[name] = prior
        elif name != "initial_depletion":
            raise EstimationError(
                f'There is a prior or fixed value for "{name}", which is not a parameter of this '
                f"stock. Use one of {', '.join(contrasts)}, initial_depletion."
            )
    return priors


def _observations(series: Series, model: Model) -> Observations:
    steps, indices = model.steps_per_year, series.indices
    time = np.concatenate([index.time for index in indices]) - series.first_year
    known, weight = np.concatenate([_variances(index, model) for index in indices], axis=1)
    depletion = model.priors_for(series)["initial_depletion"]
    first_x = (math.log(depletion.median), depletion.log_sd or _FIXED_STATE_SD)
    return Observations(
        steps,
        np.log(np.where(series.catch > 0, series.catch, np.nan)),
        (series.catch != 0).astype(float),
        np.floor(time * steps + 1e-6).astype(np.int64),
        np.repeat(FIRST_INDEX + 2 * np.arange(len(indices)), [len(i.time) for i in indices]),
        np.log(np.concatenate([index.value for index in indices])),
        np.ascontiguousarray(known),
        np.ascontiguousarray(weight),
        np.array([*first_x, math.log(_FIRST_FISHING.median), _FIRST_FISHING.log_sd]),
    )


def _variances(index: Index, model: Model) -> FloatArray:
    """Each observation's known variance and its weight on σI². A missing CV is the mean one."""
    none, equal = np.zeros(len(index.cv)), np.ones(len(index.cv))
    is_given = index.cv > 0
    if model.index_cv == "ignore" or not is_given.any():
        return np.array([none, equal])
    sd = np.sqrt(np.log1p(index.cv**2))
    sd = np.where(is_given, sd, sd[is_given].mean())
    return np.array(
        [sd**2, equal] if model.index_cv == "minimum" else [none, (sd / sd.mean()) ** 2]
    )
