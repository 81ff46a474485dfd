"""One total under other choices of variogram, drift and tows (Wade et al. 2013, Appendix 2)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from udfs.biomass.cross_validation import residuals
from udfs.biomass.inputs import Tows, YearTask
from udfs.biomass.reliability import local_spread
from udfs.biomass.samples import make_samples
from udfs.biomass.totals import PolygonKriging
from udfs.biomass.variogram import year_variogram
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.predict import Neighbourhood, cross_validate
from udfs.kriging.variogram_model import VariogramModel
from udfs.parallel import MapFits
from udfs.result import Result, ResultBuilder
from udfs.types import BoolArray


@dataclass(frozen=True)
class GivenVariogram:
    model: VariogramModel
    neighbourhood: Neighbourhood


@dataclass(frozen=True)
class SensitivityTask:
    year: YearTask
    category: str
    variograms: dict[str, GivenVariogram]
    # By name, which tows to try leaving out.
    tow_sets: dict[str, BoolArray]


@dataclass
class Sensitivity:
    rows: list[dict[str, Any]] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)


@dataclass(frozen=True, repr=False, eq=False)
class ChoicesCompared(Result):
    title = "Kriged totals under other choices"

    totals: pd.DataFrame


def compare_choices(
    tasks: Sequence[SensitivityTask], units: Mapping[str, str], map_fits: MapFits
) -> ChoicesCompared:
    """Each total against the one that was adopted. `units` is by category."""
    result = ResultBuilder()
    for task, found in zip(tasks, map_fits(sensitivity, tasks, "Kriging again"), strict=True):
        result.record(found.checks)
        rows = pd.DataFrame([{"estimate": np.nan, **row} for row in found.rows])
        # The first rows are those of the biomass job's own choices.
        adopted = rows.drop_duplicates("polygon")
        rows["is_adopted"] = rows.index.isin(adopted.index)
        adopted_total = rows["polygon"].map(adopted.set_index("polygon")["estimate"])
        rows["relative_change"] = rows["estimate"] / adopted_total.where(adopted_total > 0) - 1
        about = {"category": task.category, "unit": units[task.category]}
        result.add("totals", rows.assign(year=task.year.tows.year, **about))
    return result.build(ChoicesCompared)


def sensitivity(task: SensitivityTask) -> Sensitivity:
    """A row for every combination and polygon. One that cannot be estimated says why."""
    result, method = Sensitivity(), task.year.method
    for choice, year, given in _choices(task):
        for drift in (True, False) if method.depth_drift else (False,):
            search = given.neighbourhood if given else method.neighbourhood
            varied = replace(year, method=replace(method, depth_drift=drift, neighbourhood=search))
            labels = {**choice, "kriging": "drift" if drift else "ordinary"}
            checks: list[Check] = []
            try:
                rows = list(_estimates(varied, task.category, given, checks))
            except EstimationError as error:
                checks.append(Check("not_estimated", "fail", str(error)))
                rows = [{"polygon": each.name, "note": str(error)} for each in year.polygons]
            result.rows += [{**labels, **row} for row in rows]
            subject = "/".join([task.category, *filter(None, labels.values())])
            result.checks += [
                replace(check, year=year.tows.year, subject=subject)
                for check in checks
                if check.status != "pass"
            ]
    return result


def _choices(task: SensitivityTask) -> Iterator[tuple[dict[str, Any], YearTask, Any]]:
    tows = task.year.tows
    selections: list[tuple[str | None, str | None, Tows]] = [(None, None, tows)]
    for name, is_named in task.tow_sets.items():
        selections += [
            (name, "variogram", replace(tows, in_variogram=tows.in_variogram & ~is_named)),
            (name, "everything", _only(tows, ~is_named)),
        ]
    for tow_set, left_out_of, kept in selections:
        choice = {"tows_left_out": tow_set, "left_out_of": left_out_of}
        year = replace(task.year, tows=kept)
        yield {"variogram": "averaged", **choice}, year, None
        yield {"variogram": "annual", **choice}, replace(year, earlier=()), None
        for label, given in task.variograms.items() if left_out_of != "variogram" else ():
            yield {"variogram": label, **choice}, year, given


def _only(tows: Tows, kept: BoolArray) -> Tows:
    return Tows(
        tows.year,
        tows.labels[kept],
        tows.xy_km[kept],
        tows.depth_m[kept],
        {category: density[kept] for category, density in tows.density.items()},
        tows.in_variogram[kept],
        {polygon: is_inside[kept] for polygon, is_inside in tows.is_inside.items()},
    )


def _estimates(
    year: YearTask, category: str, given: GivenVariogram | None, checks: list[Check]
) -> Iterator[dict[str, Any]]:
    method = year.method
    samples = make_samples(year.tows, method, checks)
    density = samples.average(year.tows.density[category])
    if given:
        model, other_model = given.model, None
    else:
        variogram = year_variogram(year, category, checks)
        model, other_model = variogram.fit.model, variogram.without_first_lags
    left_out = cross_validate(
        samples.points, density, model, method.neighbourhood, method.depth_drift
    )
    error = density - left_out.estimate
    z_scores = residuals(samples, density, left_out)["z_score"]
    shared = {
        "n_tows": len(samples.tow_indices),
        "cv_bias_per_km2": np.nanmean(error),
        "cv_rmse_per_km2": np.sqrt(np.nanmean(error**2)),
        "nugget": model.nugget,
        "partial_sill": model.partial_sill,
        "range_km": model.range_km,
        "slope_per_km": model.slope_per_km,
    }
    for polygon in year.polygons:
        kriging = PolygonKriging(polygon, samples, method)
        if (coverage := kriging.check_coverage()).status == "fail":
            checks.append(coverage)
            yield {"polygon": polygon.name, "note": coverage.message}
            continue
        spread = local_spread(z_scores, year.tows.is_inside[polygon.name][samples.tow_indices])
        nodes = kriging.predict(density, model)
        total = kriging.total(density, model, nodes, checks, other_model, spread)
        figures = {
            name: total[name] for name in ("estimate", "se", "se_published", "block_estimate")
        }
        yield {"polygon": polygon.name, **figures, **shared}
