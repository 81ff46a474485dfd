"""Fills the strata that a year did not sample, from a stratum effect times a year effect."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from udfs.lognormal import Z_95
from udfs.types import BoolArray, FloatArray

_MOST_TURNS, _SETTLED = 1000, 1e-12
_FEWEST_TRIALS = 3


@dataclass(frozen=True)
class Filled:
    # By year and stratum. NaN remains for a stratum that no year sampled.
    densities: FloatArray
    # By year: the share of the index that was filled, and the CV that this adds.
    share: FloatArray
    cv: FloatArray


def fill_unsampled(densities: FloatArray, areas_km2: FloatArray, has_catch: BoolArray) -> Filled:
    """`densities` has a row for each year and a column for each stratum, NaN where unsampled."""
    is_seen = ~np.isnan(densities)
    amounts = np.where(is_seen, densities * areas_km2, 0.0)
    usual = _usual_shares(amounts, is_seen)
    levels = amounts.sum(axis=1) / (is_seen @ usual)
    is_gap = ~is_seen & is_seen.any(axis=0)
    cv = [_cv(gaps, amounts, is_seen, has_catch, usual) if gaps.any() else 0.0 for gaps in is_gap]
    filled = np.where(is_gap, np.outer(levels, usual / areas_km2), densities)
    return Filled(filled, is_gap @ usual, np.array(cv))


def _usual_shares(amounts: FloatArray, is_seen: BoolArray) -> FloatArray:
    """Each stratum's share of the stock, such that every year and stratum keeps its sum."""
    shares = is_seen.any(axis=0).astype(float)
    for _ in range(_MOST_TURNS):
        levels, before = amounts.sum(axis=1) / (is_seen @ shares), shares
        exposure = levels @ is_seen
        shares = np.divide(amounts.sum(axis=0), exposure, out=0 * before, where=exposure > 0)
        shares /= shares.sum()
        if np.abs(shares - before).max() < _SETTLED:
            break
    return shares


def _cv(
    gaps: BoolArray,
    amounts: FloatArray,
    is_seen: BoolArray,
    has_catch: BoolArray,
    usual: FloatArray,
) -> float:
    """From the errors made by hiding the same strata, all at once, in the years that have them.

    Neighbouring strata are missed together, and rise and fall together. With too few such years,
    what is filled has a CV of one.
    """
    is_trial = is_seen[:, gaps].all(axis=1) & has_catch[:, ~gaps].any(axis=1)
    if (n := int(is_trial.sum())) < _FEWEST_TRIALS:
        return float(usual[gaps].sum())
    known, seen = amounts[is_trial], is_seen[is_trial]
    guessed = (known @ ~gaps) / (seen @ (usual * ~gaps)) * (seen @ usual)
    # The shares were fitted to those years, and so suit them better than they do another.
    variance = np.mean(np.log(guessed / known.sum(axis=1)) ** 2) * (n + 1) / (n - 1)
    return float(np.sqrt(variance) * stdtrit(n - 1, 0.975) / Z_95)
