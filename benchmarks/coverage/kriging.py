"""Kriged totals of eight simulated surveys of 200 tows, one in each square of 13 km.

The last year is scored, for the whole area and for a zone of one ninth of it. The variogram is
fitted as in the job, so even the first case is not given the true one. `first year` is the
default interval with no earlier year to show the tail.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial

import numpy as np
import pandas as pd
from scipy import fft

from benchmarks.coverage import OWN, Score
from udfs.biomass.inputs import Method, Polygon, Tows, YearTask
from udfs.biomass.year import DOUBTS, estimate_year, widen_upper_limits
from udfs.kriging.predict import Neighbourhood
from udfs.kriging.variogram_model import unit_structure
from udfs.types import BoolArray, FloatArray

REPLICATES = 400
METHOD = Method("spherical", False, 3.0, 25, True, Neighbourhood(), 0.01, 30, 15.0, 0.9, 0.33)
_N_YEARS, _SQUARE_KM, _SQUARES = 8, 13, 14
_SIDE_KM = _SQUARE_KM * _SQUARES
_X_KM, _Y_KM = np.meshgrid(*[np.arange(_SIDE_KM) + 0.5] * 2, indexing="ij")
_DEPTH_M = 50 + 0.3 * _X_KM + 14 * np.sin(_X_KM / 17) * np.cos(_Y_KM / 23)
_AREAS = {"all": _X_KM > 0, "zone": (abs(_X_KM - 91) < 30) & (abs(_Y_KM - 91) < 30)}
_HABITAT = -np.square((_DEPTH_M - 75) / 45)

# The true density in each square kilometre, and what a tow there would find.
Stock = Callable[[np.random.Generator], tuple[FloatArray, FloatArray]]


def _field(rng: np.random.Generator, range_km: float) -> FloatArray:
    """Gaussian, with a spherical covariance of sill one, by circulant embedding."""
    offsets_km = np.minimum(np.arange(256), 256 - np.arange(256))
    distance_km = np.hypot(*np.meshgrid(offsets_km, offsets_km))
    spectrum = fft.rfft2(1 - unit_structure("spherical", distance_km / range_km)).real
    noise = fft.rfft2(rng.normal(size=distance_km.shape))
    return fft.irfft2(np.sqrt(spectrum.clip(0)) * noise)[:_SIDE_KM, :_SIDE_KM]


def gaussian(rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    density = 3 + 0.02 * _DEPTH_M + _field(rng, 45)
    return density, rng.normal(density, 1)


def clumped(
    rng: np.random.Generator, log_sd: float, range_km: float, k: float
) -> tuple[FloatArray, FloatArray]:
    """Lognormal patches in a band of depth, and negative binomial counts of 8 crabs a tow."""
    density = np.exp(_HABITAT + log_sd * _field(rng, range_km))
    density *= 8 / density.mean()
    return density, rng.poisson(density * rng.gamma(k, 1 / k, density.shape)).astype(float)


def _polygon(name: str, is_inside: BoolArray) -> Polygon:
    is_node = is_inside & (_X_KM % 4 == 2.5) & (_Y_KM % 4 == 2.5)
    xy_km = np.column_stack([_X_KM[is_node], _Y_KM[is_node]])
    return Polygon(name, float(is_inside.sum()), xy_km, _DEPTH_M[is_node], is_outermost=False)


def survey(stock: Stock, seed: int) -> tuple[list[YearTask], dict[str, float]]:
    """Each year's task, and the last one's true totals."""
    rng, years = np.random.default_rng(seed), []
    corners = _SQUARE_KM * np.indices((_SQUARES, _SQUARES)).reshape(2, -1)
    for year in range(_N_YEARS):
        density, found = stock(rng)
        at = tuple(corners + rng.integers(_SQUARE_KM, size=corners.shape))
        labels = pd.DataFrame({"date": year, "tow_number": range(_SQUARES**2), "tow_id": None})
        xy_km = np.column_stack([_X_KM[at], _Y_KM[at]])
        inside = {name: area[at] for name, area in _AREAS.items()}
        years.append(
            Tows(year, labels, xy_km, _DEPTH_M[at], {"c": found[at]}, inside["all"], inside)
        )
    polygons = tuple(_polygon(name, area) for name, area in _AREAS.items())
    truth = {name: density[area].sum() for name, area in _AREAS.items()}
    tasks = [
        YearTask(tows, tuple(years[:y][-2:]), polygons, METHOD) for y, tows in enumerate(years)
    ]
    return tasks, truth


def _score(stock: Stock, seed: int) -> Iterator[Score]:
    tasks, truth = survey(stock, seed)
    years = [estimate_year(task) for task in tasks]
    pooled, alone = years[-1], deepcopy(years[-1])
    widen_upper_limits(years)
    widen_upper_limits([alone])
    intervals = {
        "default": (pooled, ""),
        "first year": (alone, ""),
        "published": (alone, "_published"),
    }
    for area in _AREAS:
        checks = [c for c in pooled.checks if c.name in DOUBTS and c.subject in ("c", f"c/{area}")]
        for interval, (found, suffix) in intervals.items():
            if total := found.totals.get(("c", area)):
                yield Score.of(
                    interval if area == "all" else f"{interval}, zone",
                    truth=truth[area],
                    estimate=total["estimate"],
                    low=total[f"ci_low{suffix}"],
                    high=total[f"ci_high{suffix}"],
                    checks=checks,
                )


CASES = {
    OWN: partial(_score, gaussian),
    "skewed catches": partial(_score, partial(clumped, log_sd=0.8, range_km=45, k=2)),
    "patches under the spacing": partial(_score, partial(clumped, log_sd=1, range_km=10, k=10)),
    "heavy-tailed patches": partial(_score, partial(clumped, log_sd=1.6, range_km=25, k=1)),
}
