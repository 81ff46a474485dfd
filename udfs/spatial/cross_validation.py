"""Scores the model and kriging on the same held-out tows.

A fold is a scatter of square blocks, held out in every year at once. Otherwise a station's catches
in other years would help the model, which they cannot do between stations, where a total is made.
Both methods are refitted, parameters and all, without the fold.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from udfs.errors import EstimationError
from udfs.kriging.empirical import average_variograms, empirical_variogram
from udfs.kriging.fit import fit_variogram
from udfs.kriging.predict import Neighbourhood, Points, merge_coincident, plan_kriging
from udfs.kriging.variogram_model import Shape
from udfs.spatial.calibration import calibrated
from udfs.spatial.effects import DEPTH
from udfs.spatial.fit import Fit, fit_model
from udfs.spatial.inputs import Tows
from udfs.spatial.surface import density_at_tows
from udfs.spatial.threads import side_by_side
from udfs.types import BoolArray, FloatArray, IntArray

_BLOCK_IN_SPACINGS = 2.0
_FEWEST_BLOCKS = 10
_N_RESAMPLES = 2_000
SCORE_COLUMNS = [
    *("method", "n_tows", "rmse", "mae", "bias"),
    *("excess_mse", "excess_mse_low", "excess_mse_high", "verdict"),
]


@dataclass(frozen=True)
class Kriging:
    """As the kriged totals are made. With no lag_km, the lags span a third of the survey."""

    shape: Shape = "spherical"
    linear_term: bool = False
    lag_km: float | None = None
    n_lags: int = 15
    distance_power: int = 1
    lags_skipped: int = 0
    years_averaged: int = 3
    average_by_pairs: bool = False
    depth_drift: bool = False
    neighbourhood: Neighbourhood = field(default_factory=Neighbourhood)
    same_position_km: float = 0.01
    min_tows: int = 30


def held_out_predictions(fit: Fit, kriging: Kriging, n_folds: int, seed: int) -> pd.DataFrame:
    """One row per tow: block, fold, and each method's density, or NaN if it could give none."""
    tows = fit.tows
    squares = np.floor(
        (tows.xy_km - tows.xy_km.min(axis=0)) / (_BLOCK_IN_SPACINGS * tows.spacing_km)
    )
    block = np.unique(squares, axis=0, return_inverse=True)[1]
    fold = np.random.default_rng(seed).permutation(block.max() + 1)[block] % n_folds
    spatial, kriged = np.full((2, len(fold)), np.nan)
    held = [fold == each for each in np.unique(fold)]

    def refit(is_held: BoolArray) -> None:
        with suppress(EstimationError):
            spatial[is_held] = _by_model(fit, is_held)

    side_by_side(refit, held, len(tows.years) * len(fit.mesh.vertices_km) ** 2)
    for is_held in held:
        kriged[is_held] = _by_kriging(tows, is_held, kriging)
    return pd.DataFrame({"block": block, "fold": fold + 1, "spatial": spatial, "kriging": kriged})


def scores(observed: FloatArray, predictions: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """A row for each method, over the tows that both predicted; none if those are too few.

    The verdict rests on squared error, the score that a mean density minimises. Its interval is
    from resampling whole blocks: a standard error would let one wild prediction hide itself.
    """
    errors = predictions[["spatial", "kriging"]].sub(observed, axis=0).dropna()
    blocks = predictions["block"][errors.index]
    if blocks.nunique() < _FEWEST_BLOCKS:
        return pd.DataFrame(columns=SCORE_COLUMNS)
    excess = (errors["spatial"] ** 2 - errors["kriging"] ** 2).groupby(blocks)
    sums, counts = excess.sum().to_numpy(), excess.size().to_numpy()
    drawn = np.random.default_rng(seed).integers(len(sums), size=(_N_RESAMPLES, len(sums)))
    resampled, rows = sums[drawn].sum(axis=1) / counts[drawn].sum(axis=1), []
    for method, sign in (("spatial", 1), ("kriging", -1)):
        error, (low, high) = errors[method], np.quantile(sign * resampled, [0.025, 0.975])
        verdict = "worse" if low > 0 else "better" if high < 0 else "no_clear_difference"
        figures = np.sqrt((error**2).mean()), error.abs().mean(), error.mean()
        rows.append(
            (method, len(error), *figures, sign * sums.sum() / len(error), low, high, verdict)
        )
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def _by_model(fit: Fit, is_held: BoolArray) -> FloatArray:
    held, kept = fit.tows[is_held], fit.tows[~is_held]
    if not kept.catch.any():
        return np.full(len(held.year), np.nan)
    return density_at_tows(calibrated(fit_model(fit.model, kept, fit.mesh, like=fit)), held)


def _by_kriging(tows: Tows, is_held: BoolArray, kriging: Kriging) -> FloatArray:
    has_drift = kriging.depth_drift and DEPTH in tows.rows and tows.rows[DEPTH].notna().all()
    depth_m = tows.rows[DEPTH].to_numpy(float) if has_drift else np.zeros(len(is_held))
    across_km = [np.hypot(*np.ptp(tows.xy_km[tows.year == year], axis=0)) for year in tows.years]
    lag_km = kriging.lag_km or float(np.median(across_km)) / 3 / kriging.n_lags
    density = tows.density
    predicted, annual = np.full(len(is_held), np.nan), {}
    for year in tows.years.tolist():
        kept, held = (np.flatnonzero((tows.year == year) & side) for side in (~is_held, is_held))
        if len(kept) < kriging.min_tows:
            continue
        annual[year] = empirical_variogram(tows.xy_km[kept], density[kept], lag_km, kriging.n_lags)
        recent = [each for y, each in annual.items() if y > year - kriging.years_averaged]
        if not len(held) or annual[year].variance == 0:
            continue
        with suppress(EstimationError):
            averaged = average_variograms(recent, annual[year].variance, kriging.average_by_pairs)
            n_pairs = averaged.n_pairs * (np.arange(kriging.n_lags) >= kriging.lags_skipped)
            options = (kriging.shape, kriging.linear_term, kriging.distance_power)
            model = fit_variogram(replace(averaged, n_pairs=n_pairs), *options).model
            groups = merge_coincident(tows.xy_km[kept], kriging.same_position_km)
            samples = _means(np.column_stack([tows.xy_km, depth_m, density])[kept], groups)
            plan = plan_kriging(
                Points(samples[:, :2], samples[:, 2]),
                Points(tows.xy_km[held], depth_m[held]),
                kriging.neighbourhood,
            )
            predicted[held] = np.maximum(plan.predict(samples[:, 3], model, has_drift).estimate, 0)
    return predicted[is_held]


def _means(columns: FloatArray, groups: IntArray) -> FloatArray:
    return pd.DataFrame(columns).groupby(groups).mean().to_numpy()
