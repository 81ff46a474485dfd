"""Divides the kriged total of each sex and maturity among size classes, and describes them."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from udfs.biomass.inputs import YearTask
from udfs.biomass.samples import Samples, make_samples
from udfs.biomass.totals import PolygonKriging
from udfs.biomass.variogram import year_variogram
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.variogram_model import VariogramModel
from udfs.types import FloatArray


@dataclass(frozen=True)
class SizeTask:
    # Its categories are the groups: each sex and maturity, in crabs.
    groups: YearTask
    # One row per group, tow and class: category, tow (its index), size_class, density_per_km2.
    classes: pd.DataFrame


@dataclass
class Sizes:
    # Rows of year, polygon, category, size_class and crabs.
    frames: list[pd.DataFrame] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)


def divide_among_sizes(task: SizeTask) -> Sizes:
    """A year in which any group cannot be kriged has no rows: the rest would pass for the whole."""
    year, checks = task.groups.tows.year, list[Check]()
    try:
        # The biomass job has reported what it does with the same tows.
        samples = make_samples(task.groups.tows, task.groups.method, [])
        krigings = [
            PolygonKriging(polygon, samples, task.groups.method) for polygon in task.groups.polygons
        ]
        frames = []
        for group, classes in task.classes.groupby("category"):
            if not (density := samples.average(task.groups.tows.density[group])).any():
                continue
            found: list[Check] = []
            model = year_variogram(task.groups, group, found).fit.model
            checks += [replace(check, year=year, subject=group) for check in found]
            for kriging in krigings:
                crabs = _by_class(kriging, samples, density, model, classes)
                frames.append(crabs.assign(year=year, polygon=kriging.polygon.name, category=group))
    except EstimationError as error:
        return Sizes([], [Check("not_estimated", "fail", f"No sizes are given. {error}", year)])
    return Sizes(frames, checks)


def _by_class(
    kriging: PolygonKriging,
    samples: Samples,
    density: FloatArray,
    model: VariogramModel,
    classes: pd.DataFrame,
) -> pd.DataFrame:
    """Each tow's sizes count as much as the tow does in the total, and never less than nothing."""
    nodes, polygon = kriging.predict(density, model), kriging.polygon
    total = polygon.area_km2 * polygon.node_shares @ nodes.estimate.clip(min=0)
    of_tow = (nodes.weight_sums / np.bincount(samples.sample_of_tow))[samples.sample_of_tow]
    weights = classes["tow"].map(pd.Series(of_tow, samples.tow_indices)).fillna(0)
    # Only tows at the edge of a neighbourhood caught any, and their mean weight is negative.
    weights = weights.clip(lower=0) if (weights > 0).any() else weights.abs()
    amounts = (weights * classes["density_per_km2"]).groupby(classes["size_class"]).sum()
    amounts = amounts[amounts > 0] if total else amounts[:0]
    return (total * amounts / amounts.sum()).rename("crabs").reset_index()


def size_at_maturity_mm(size_mm: FloatArray, mature: FloatArray, immature: FloatArray) -> float:
    """Where a logistic curve through the shares mature passes a half. NaN if at no size seen."""
    crabs = mature + immature
    if not (mature.any() and immature.any()):
        return np.nan
    # Sizes that do not overlap leave it anywhere between them.
    if size_mm[immature > 0].max() <= size_mm[mature > 0].min():
        return np.nan
    # Not statsmodels.api, whose import takes longer than a year's sizes.
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings(action="ignore"):
        fit = GLM(
            mature / crabs,
            np.column_stack([np.ones(len(size_mm)), size_mm]),
            Binomial(),
            var_weights=crabs / crabs.mean(),
        ).fit()
    intercept, slope = fit.params
    is_sound = fit.converged and slope > 0 and size_mm.min() < -intercept / slope < size_mm.max()
    return float(-intercept / slope) if is_sound else np.nan
