"""Lays out a fit as rows of the result tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from udfs.delta.assessment import prior_quantiles
from udfs.delta.estimates import summarise
from udfs.delta.fit import Fit

CELL = ["year", "area", "depth_class"]
_PERCENTILES = np.arange(101) / 100
_OBSERVED = {
    "proportion_positive": "observed_proportion",
    "mean_positive_per_km2": "observed_positive_per_km2",
    "cv_positive": "observed_positive_cv",
}
_PREDICTED = {
    "predicted_proportion": ("occupancy", "median"),
    "predicted_proportion_q25": ("occupancy", "q25"),
    "predicted_proportion_q75": ("occupancy", "q75"),
    "predicted_positive_per_km2": ("positive_density_per_km2", "median"),
}


def parameter_rows(fit: Fit) -> pd.DataFrame:
    scalars, diagnostics = fit.task.scalars, fit.diagnostics
    draws = np.column_stack([fit.draws[each.parameter][:, each.position] for each in scalars])
    return pd.DataFrame(scalars)[["parameter", *CELL]].assign(
        model=fit.task.part,
        **summarise(draws),
        r_hat=diagnostics.r_hat,
        ess_bulk=diagnostics.ess_bulk,
        ess_tail=diagnostics.ess_tail,
    )


def prior_posterior_rows(fit: Fit) -> Iterator[pd.DataFrame]:
    for scalar in fit.task.scalars:
        if scalar.parameter in fit.task.spread_parameters:
            draws = fit.draws[scalar.parameter][:, scalar.position]
            yield pd.DataFrame(
                {
                    "model": fit.task.part,
                    "parameter": scalar.parameter,
                    "depth_class": scalar.depth_class,
                    "probability": _PERCENTILES,
                    "prior": prior_quantiles(scalar.parameter, fit.task.priors, _PERCENTILES),
                    "posterior": np.quantile(draws, _PERCENTILES),
                }
            )


def cell_fit_rows(cells: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    hauled = cells[cells["n_hauls"] > 0].set_index(CELL)
    rows = hauled[["n_hauls", "n_positive", "flag", *_OBSERVED]].rename(columns=_OBSERVED)
    by_quantity = estimates.set_index(CELL).groupby("quantity")
    for name, (quantity, statistic) in _PREDICTED.items():
        rows[name] = by_quantity.get_group(quantity)[statistic]
    return rows.reset_index()


def convergence(*fits: Fit) -> dict[str, Any]:
    parts = [fit.diagnostics for fit in fits]
    return {
        "max_r_hat": np.max([part.r_hat.max() for part in parts]),
        "min_ess": np.min([np.minimum(part.ess_bulk, part.ess_tail).min() for part in parts]),
        "n_divergent": sum(part.n_divergent for part in parts),
    }
