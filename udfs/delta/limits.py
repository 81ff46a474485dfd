"""Widens every model's intervals to what the hauls themselves allow.

A model's tail is that of its family, which rare pods of crabs outrun: a year that meets a pod is
too high, and one that misses them is too low. So a model's limits are at least as far from its
median, in proportion, as the simple mean's are from it, with the tail pooled over years.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from udfs.delta.estimates import Sums
from udfs.delta.simple_mean import variance_of_sums
from udfs.heavy_tails import PooledTail
from udfs.lognormal import Z_95

_SUM = ["year", "area", "depth_class"]


def limit_factors(hauled: list[Sums]) -> pd.DataFrame:
    """By year, area and depth class: the ratios of the `low` and `high` limits to the estimate.

    `hauled` are the simple mean's sums, oldest first.
    """
    tails: dict[tuple[str, str], PooledTail] = defaultdict(PooledTail)
    rows = []
    for sums in hauled:
        amounts = sums.catch_per_km2 * sums.weights_km2[sums.cell_of_catch].T
        with np.errstate(divide="ignore", invalid="ignore"):
            variances = variance_of_sums(sums)
        labels = sums.labels[_SUM].itertuples(index=False, name=None)
        for label, own, variance in zip(labels, amounts, variances, strict=True):
            total = own.sum() or np.nan
            spread = np.exp(Z_95 * np.sqrt(np.log1p(variance / total**2)))
            pooled = tails[label[1:]].add_year(total, variance, own) / total
            rows.append((*label, 1 / spread, np.maximum(spread, pooled)))
    return pd.DataFrame(rows, columns=[*_SUM, "low", "high"]).set_index(_SUM)


def widened(estimates: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Only q025 and q975 change, and only for numbers and densities."""
    low, high = factors.reindex(pd.MultiIndex.from_frame(estimates[_SUM])).to_numpy().T
    median = estimates["median"].where(estimates["quantity"].isin(["crabs", "density_per_km2"]))
    return estimates.assign(
        q025=estimates["q025"].mask(median * low < estimates["q025"], median * low),
        q975=estimates["q975"].mask(median * high > estimates["q975"], median * high),
    )
