"""Raises the upper limits of every model for the large hauls that a year may have missed.

A model's tail is that of its family, which rare pods of crabs outrun. The hauls themselves say how
far above the simple mean the truth may be, and a model's limit is at least as far above its median.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from udfs.delta.estimates import Sums
from udfs.delta.simple_mean import variance_of_sums
from udfs.heavy_tails import PooledTail

_SUM = ["year", "area", "depth_class"]


def upper_factors(hauled: list[Sums]) -> pd.Series:
    """By year, area and depth class: the least ratio of the upper limit to the estimate.

    `hauled` are the simple mean's sums, oldest first.
    """
    tails: dict[tuple[str, str], PooledTail] = defaultdict(PooledTail)
    factors = {}
    for sums in hauled:
        amounts = sums.catch_per_km2 * sums.weights_km2[sums.cell_of_catch].T
        with np.errstate(divide="ignore", invalid="ignore"):
            variances = variance_of_sums(sums)
        labels = sums.labels[_SUM].itertuples(index=False, name=None)
        for label, own, variance in zip(labels, amounts, variances, strict=True):
            total = own.sum()
            factors[label] = tails[label[1:]].add_year(total, variance, own) / (total or np.nan)
    return pd.Series(factors).rename_axis(_SUM)


def with_upper_limits(estimates: pd.DataFrame, factors: pd.Series) -> pd.DataFrame:
    """Only q975 changes, and only for numbers and densities."""
    factor = factors.reindex(pd.MultiIndex.from_frame(estimates[_SUM])).to_numpy()
    least = (estimates["median"] * factor).where(
        estimates["quantity"].isin(["crabs", "density_per_km2"])
    )
    return estimates.assign(q975=estimates["q975"].mask(least > estimates["q975"], least))
