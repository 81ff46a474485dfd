"""The coefficients' covariance when errors are correlated within a vessel, a trip or a week."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from udfs.cpue.model import Fit
from udfs.types import FloatArray

# A cluster with less of every year's weight hardly pulls the fit towards itself.
_LARGE_SHARE = 0.02
_MIN_FREEDOM = 2
_PARTS = ["weight", "score"]


def scored_cells(fit: Fit, cells: pd.DataFrame, terms: Sequence[str]) -> pd.DataFrame:
    """`cells` are those of the fit, split by cluster and week. `place` is a row of its design."""
    places = pd.MultiIndex.from_frame(fit.cells[list(terms)]).get_indexer(
        pd.MultiIndex.from_frame(cells[list(terms)])
    )
    log_fitted = fit.log_fitted[places]
    return cells[["year", "week", "n"]].assign(
        place=places,
        cluster=pd.factorize(cells["cluster"])[0],
        weight=fit.likelihood.weights(cells, log_fitted),
        score=fit.likelihood.scores(cells, log_fitted),
    )


def clustered_covariance(fit: Fit, scored: pd.DataFrame) -> FloatArray:
    """The sandwich estimator with the small-sample correction of Bell and McCaffrey (CR2).

    From cells that each lie in one cluster, it equals that from the rows.
    """
    cells = scored.groupby(["cluster", "year", "place"], as_index=False)[_PARTS].sum()
    matrix, clusters = fit.design.matrix[cells["place"].to_numpy()], cells["cluster"].to_numpy()
    weights, scores = (cells[name].to_numpy(copy=True) for name in _PARTS)
    by_year = sparse.coo_array((weights, (clusters, pd.factorize(cells["year"])[0]))).toarray()
    for cluster in np.flatnonzero((by_year > _LARGE_SHARE * by_year.sum(axis=0)).any(axis=1)):
        own = np.flatnonzero(clusters == cluster)
        root = np.sqrt(weights[own])
        rows = matrix[own].toarray() * root[:, np.newaxis]
        left, axes = np.linalg.eigh(np.eye(len(own)) - rows @ fit.unscaled_covariance @ rows.T)
        # Nothing is left of a residual that the cluster's own coefficient absorbs.
        stretch = np.where(left > 1e-8, np.maximum(left, 1e-8) ** -0.5, 0)
        scores[own] = root * (axes @ (stretch * (axes.T @ (scores[own] / root))))
    moves = _sums(scores, clusters) @ matrix @ fit.unscaled_covariance
    return np.asarray(moves.T @ moves)


def weekly_covariance(fit: Fit, scored: pd.DataFrame) -> FloatArray:
    """What weather and tides add by moving the whole fleet's catches in a week.

    Their variance is the mean product of two vessels' residuals in one week, over all years.
    """
    cells = scored[scored["week"].notna()]
    if cells.empty:
        return np.zeros_like(fit.unscaled_covariance)
    weeks = cells.groupby(["year", "week"]).ngroup().to_numpy()
    vessels = cells.groupby([weeks, "cluster"])[_PARTS].sum()
    totals = vessels.groupby(level=0).sum()
    pairs, products = (totals**2 - (vessels**2).groupby(level=0).sum()).to_numpy().T
    pulls = _sums(cells["weight"].to_numpy(), weeks) @ fit.design.matrix[cells["place"].to_numpy()]
    moves = pulls @ fit.unscaled_covariance
    weights = totals["weight"].to_numpy()
    # The fit absorbs this share of a week's common error, so its residuals are anticorrelated.
    absorbed = (pulls.toarray() * moves).sum(axis=1) / weights
    expected = pairs @ (1 - absorbed)
    if expected <= 1e-9 * np.square(weights).sum():
        return np.zeros_like(fit.unscaled_covariance)
    variance = (products.sum() + fit.dispersion * pairs @ (absorbed / weights)) / expected
    return np.asarray(max(variance, 0) * moves.T @ moves)


def freedom_by_year(scored: pd.DataFrame) -> pd.Series:
    """One less than the year's number of clusters, where unequal ones count for fewer."""
    sizes = scored.groupby(["year", "cluster"])["n"].sum().astype(float)
    effective = sizes.groupby("year").sum() ** 2 / (sizes**2).groupby("year").sum()
    return (effective - 1).clip(lower=_MIN_FREEDOM)


def _sums(values: FloatArray, groups: np.ndarray) -> sparse.csr_array:
    """The matrix that weighs rows by `values` and sums them by group."""
    return sparse.csr_array((values, (groups, np.arange(len(values)))))
