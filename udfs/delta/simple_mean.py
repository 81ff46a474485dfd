"""The stratified mean, with its standard error."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from udfs.checks import Check
from udfs.delta.estimates import QUANTILES, Sums, quantities
from udfs.delta.survey import Survey
from udfs.types import FloatArray

SIMPLE_MEAN = "simple_mean"
_DOMINANT_SHARE = 0.25


def simple_estimates(years: list[Sums]) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        return pd.concat([frame for sums in years for frame in _year(sums)], ignore_index=True)


def dominant_hauls(survey: Survey) -> Check:
    """Where one haul can be much of a year's catch, the years that miss such a haul look safe."""
    years = survey.year_areas.get_level_values(0)[survey.row]
    by_year = pd.Series(survey.density_per_km2, years).groupby(level=0)
    shares = by_year.max() / by_year.sum()
    if not len(odd := shares.index[shares > _DOMINANT_SHARE]):
        message = f"No haul holds over {_DOMINANT_SHARE:.0%} of its year's catch."
        return Check("dominant_hauls", "pass", message, subject=SIMPLE_MEAN)
    message = (
        f"One haul holds over {_DOMINANT_SHARE:.0%} of the catch in {', '.join(map(str, odd))}. "
        "Other years may have missed such hauls, so the totals are only roughly known."
    )
    return Check("dominant_hauls", "warn", message, subject=SIMPLE_MEAN, value=shares.max())


def _year(sums: Sums) -> Iterator[pd.DataFrame]:
    observed = sums.cells[["proportion_positive", "mean_density_per_km2"]].fillna(0)
    occupancy, density = observed.to_numpy(dtype=float).T
    estimates = quantities(occupancy, density, sums.weights_km2)
    se_crabs = np.sqrt(variance_of_sums(sums))
    errors = {"crabs": se_crabs, "density_per_km2": se_crabs / sums.weights_km2.sum(axis=0)}
    for quantity, estimate in estimates.items():
        se = errors.get(quantity, np.nan)
        cv = se / estimate
        # On the log scale, so that no limit is negative.
        log_sd = np.sqrt(np.log1p(cv**2))
        found = {
            name: estimate * np.exp(special.ndtri(p) * log_sd) for name, p in QUANTILES.items()
        }
        found |= {"mean": estimate, "median": estimate, "sd": se, "cv": cv}
        yield sums.rows(quantity, found)


def variance_of_sums(sums: Sums) -> FloatArray:
    # A cell that is not in a sum must not pass an unknown variance to it.
    shares = sums.weights_km2**2 * _variance_of_means(sums.cells)[:, None]
    return shares.sum(axis=0, where=sums.weights_km2 > 0)


def _variance_of_means(cells: pd.DataFrame) -> FloatArray:
    """A cell with one haul borrows the pooled variance within its area's cells, else its year's."""
    freedom = (cells["n_hauls"] - 1).clip(lower=0)
    variance = cells["sd_density_per_km2"].astype(float) ** 2
    squares = (freedom * variance).fillna(0)
    by_area = [each.groupby(cells["area"]).transform("sum") for each in (squares, freedom)]
    pooled = (by_area[0] / by_area[1]).fillna(squares.sum() / np.float64(freedom.sum()))
    return (variance.fillna(pooled) / cells["n_hauls"]).to_numpy()
