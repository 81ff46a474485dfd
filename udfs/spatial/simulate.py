"""Simulated surveys with a known total. The fields are drawn in the continuum, with no mesh."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from udfs.types import FloatArray, IntArray

_N_WAVES = 300


@dataclass(frozen=True)
class Sea:
    """A square that deepens eastward, with most of the stock at middle depths."""

    side_km: float = 120.0
    cell_km: float = 4.0
    n_years: int = 5
    tows_per_year: int = 120
    range_km: float = 45.0
    spatial_sd: float = 0.8
    yearly_sd: float = 0.5
    year_correlation: float = 0.6
    # "matern" is the model's own. "patches" is two-valued with sharp edges, and "stretched" is
    # smoother than a Matérn field and three times longer one way than the other.
    field: Literal["matern", "patches", "stretched"] = "matern"
    catches: Literal["tweedie", "delta_gamma", "delta_lognormal", "negative_binomial"] = "tweedie"
    # The share of the sea, from the south, that is towed in the middle year.
    middle_year_share: float = 1.0
    # The SD of the log of delta-lognormal catches, in the first year and in the last.
    log_sds: tuple[float, float] = (0.8, 0.8)


@dataclass(frozen=True)
class SimulatedSurvey:
    # year, x_km, y_km, depth_m, swept_km2, catch and density.
    tows: pd.DataFrame
    grid: pd.DataFrame
    # By year.
    totals: pd.Series
    # The true amount in each cell of the grid, with a column for each year.
    amounts: pd.DataFrame


def simulate_survey(sea: Sea, seed: int) -> SimulatedSurvey:
    random = np.random.default_rng(seed)
    axis = np.arange(sea.cell_km / 2, sea.side_km, sea.cell_km)
    cells = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    year_of = np.repeat(np.arange(sea.n_years), sea.tows_per_year)
    places = random.uniform(0, sea.side_km, (len(year_of), 2))
    is_towed = (year_of != sea.n_years // 2) | (places[:, 1] < sea.middle_year_share * sea.side_km)
    xy_km, year_of = np.vstack([cells, places[is_towed]]), year_of[is_towed]
    depth_m = 40 + 160 * xy_km[:, 0] / sea.side_km + 20 * np.sin(xy_km[:, 1] / 15)
    lasting = (
        np.log(2000) - ((depth_m - 120) / 70) ** 2 + sea.spatial_sd * _field(sea, xy_km, random)
    )
    yearly, amounts, at_tows = _field(sea, xy_km, random), [], np.empty(len(year_of))
    for year in range(sea.n_years):
        density = np.exp(lasting + sea.yearly_sd * yearly + 0.3 * np.sin(year))
        amounts.append(density[: len(cells)] * sea.cell_km**2)
        at_tows[year_of == year] = density[len(cells) :][year_of == year]
        fresh = np.sqrt(1 - sea.year_correlation**2) * _field(sea, xy_km, random)
        yearly = sea.year_correlation * yearly + fresh
    swept_km2 = random.uniform(0.002, 0.004, len(year_of))
    catch = _catches(sea, at_tows, swept_km2, year_of, random)
    rows = pd.DataFrame({"x_km": xy_km[:, 0], "y_km": xy_km[:, 1], "depth_m": depth_m})
    tows = rows[len(cells) :].reset_index(drop=True)
    by_cell = pd.DataFrame(np.transpose(amounts), columns=2001 + np.arange(sea.n_years))
    return SimulatedSurvey(
        tows.assign(
            year=2001 + year_of, swept_km2=swept_km2, catch=catch, density=catch / swept_km2
        ),
        rows[: len(cells)].assign(area_km2=sea.cell_km**2),
        by_cell.sum(),
        by_cell,
    )


def _field(sea: Sea, xy_km: FloatArray, random: np.random.Generator) -> FloatArray:
    """Of unit variance: a sum of waves whose frequencies are drawn from the field's spectrum."""
    frequencies = random.standard_normal((2, _N_WAVES)) * np.sqrt(8) / sea.range_km
    if sea.field == "stretched":
        frequencies *= np.array([[np.sqrt(3)], [1 / np.sqrt(3)]]) * 0.72
    else:
        frequencies /= np.sqrt(random.chisquare(2, _N_WAVES))
    phases = xy_km @ frequencies + random.uniform(0, 2 * np.pi, _N_WAVES)
    waves = np.cos(phases.astype(np.float32)).sum(axis=1, dtype=float) * np.sqrt(2 / _N_WAVES)
    return np.where(waves > 0.25, 1.22, -0.82) if sea.field == "patches" else waves


def _catches(
    sea: Sea,
    density: FloatArray,
    swept_km2: FloatArray,
    year_of: IntArray,
    random: np.random.Generator,
) -> FloatArray:
    mean = density * swept_km2
    if sea.catches == "tweedie":
        # A power of 1.5 and a dispersion of 2.
        return random.gamma(random.poisson(np.sqrt(mean)), np.sqrt(mean))
    if sea.catches == "negative_binomial":
        return random.poisson(mean * random.gamma(1.5, 1 / 1.5, len(mean))).astype(float)
    chance = special.expit(0.9 * np.log(density / 400))
    if sea.catches == "delta_gamma":
        noise = random.gamma(1.5, 1 / 1.5, len(mean))
    else:
        log_sd = np.linspace(*sea.log_sds, sea.n_years)[year_of]
        noise = random.lognormal(-(log_sd**2) / 2, log_sd)
    return (random.random(len(mean)) < chance) * mean / chance * noise
