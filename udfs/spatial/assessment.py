"""Everything that is reported of one stock: the fit, its totals, its checks and its scores."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from udfs.checks import Check, Status
from udfs.errors import EstimationError
from udfs.kriging.blas import one_blas_thread
from udfs.result import Result, draw_series
from udfs.spatial.calibration import calibrated
from udfs.spatial.coverage import coverage_table
from udfs.spatial.cross_validation import SCORE_COLUMNS, Kriging, held_out_predictions, scores
from udfs.spatial.effects import depth_effect, parameter_table
from udfs.spatial.fit import Fit, fit_model
from udfs.spatial.fit_checks import fit_checks
from udfs.spatial.index_checks import judge_coverage, judge_distance, judge_extremes, judge_mesh
from udfs.spatial.inputs import XY, Grid, Model, Tows
from udfs.spatial.limits import FEWEST_VERTICES, most_vertices, require_mesh_within_limit
from udfs.spatial.mesh import Mesh
from udfs.spatial.meshing import Footprint, build_mesh, footprint
from udfs.spatial.residuals import quantile_residuals
from udfs.spatial.totals import sum_over_grid
from udfs.types import FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A mesh finer than the tows' spacing shows nothing more, and its cost grows as the cube.
_VERTICES_PER_TOW, _USUAL_VERTICES = 1.25, (100, 400)
_ONLY_FOR_CHECKS = ["coverage_any_year", "top_tow_amount", "top_tow_density", "above_highest_tow"]


@dataclass(frozen=True)
class Task:
    model: Model
    tows: pd.DataFrame
    grid: pd.DataFrame | None = None
    # A mesh, the most vertices of one to build, or None to choose.
    mesh: Mesh | int | None = None
    checks_mesh: bool = True
    # Zero for no cross-validation.
    n_folds: int = 0
    kriging: Kriging = field(default_factory=Kriging)
    # The polygons to map and to compare with the nearest tows; None for all.
    outermost: Collection[str] | None = None
    in_tonnes: bool = False
    seed: int = 0


@dataclass(frozen=True, repr=False, eq=False)
class SpatialFit(Result):
    """Without a grid, `index`, `distribution` and `maps` are empty."""

    title = "Spatiotemporal model"

    index: pd.DataFrame
    parameters: pd.DataFrame
    # By part: its fields as they were fitted, after any simplification.
    parts: pd.DataFrame
    distribution: pd.DataFrame
    maps: pd.DataFrame
    depth_effect: pd.DataFrame
    # One row per tow, in their order: residuals, and held-out predictions.
    tows: pd.DataFrame
    cross_validation: pd.DataFrame
    negative_log_likelihood: float
    # The vertices in km and the triangles, as `fit_spatial` takes them.
    mesh: tuple[FloatArray, IntArray]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in super().tables.items() if not table.empty}

    def draw(self, axes: "Axes") -> None:
        if not self.index.empty:
            draw_series(axes, self.index, "estimate", "Total", by="polygon")
            return
        vertices, triangles = self.mesh
        axes.triplot(*vertices.T, triangles, color="grey", linewidth=0.4)
        axes.plot(self.tows["x_km"], self.tows["y_km"], ".", markersize=2)
        axes.set(xlabel="x (km)", ylabel="y (km)", aspect="equal")


def assess(task: Task) -> SpatialFit:
    tows = Tows.checked(task.tows, task.model)
    grid = None if task.grid is None else Grid.checked(task.grid, task.model, tows.years)
    if task.n_folds < 0 or task.n_folds == 1:
        raise EstimationError(
            f"There cannot be {task.n_folds} folds. Give 2 or more, or 0 for none."
        )
    mesh = choose_mesh(task.mesh, tows, grid)
    with one_blas_thread():
        fit = calibrated(fit_model(task.model, tows, mesh))
        result = _describe(fit, task.seed)
        if grid is not None:
            result = _with_totals(result, fit, grid, task)
        if task.n_folds:
            result = _with_scores(result, fit, task)
    return result


def choose_mesh(wanted: Mesh | int | None, tows: Tows, grid: Grid | None) -> Mesh:
    n_years = len(tows.years)
    if isinstance(wanted, Mesh):
        require_mesh_within_limit(len(wanted.vertices_km), n_years)
        if grid is not None:
            wanted.place(grid.xy_km, "cells of the grid")
        return wanted
    if wanted is None:
        most_tows = np.unique(tows.year, return_counts=True)[1].max()
        usual = int(np.clip(_VERTICES_PER_TOW * most_tows, *_USUAL_VERTICES))
        wanted = min(usual, most_vertices(n_years))
    require_mesh_within_limit(wanted, n_years)
    if wanted < FEWEST_VERTICES:
        raise EstimationError(f"A mesh needs {FEWEST_VERTICES} vertices or more, not {wanted}.")
    return build_mesh(_footprint(tows, grid), wanted)


def _footprint(tows: Tows, grid: Grid | None) -> Footprint:
    if grid is None:
        return footprint(tows.xy_km, np.empty((0, 2)), np.empty(0))
    return footprint(tows.xy_km, grid.xy_km, grid.area_km2)


def _describe(fit: Fit, seed: int) -> SpatialFit:
    residuals = quantile_residuals(fit, seed)
    parts = [
        {
            "part": part.name,
            "has_spatial_field": part.component.point.problem.fields.has_spatial,
            "spatiotemporal": part.component.point.problem.fields.yearly,
            "n_tows": len(part.tows),
            "negative_log_likelihood": part.component.point.value,
        }
        for part in fit.parts
    ]
    by_tow = {
        **fit.tows.rows[[fit.model.time, *XY]],
        "observed_per_km2": fit.tows.density,
        "residual": residuals.get("catch", residuals.get("positive")),
        "presence_residual": residuals.get("presence", np.nan),
    }
    return SpatialFit(
        index=pd.DataFrame(),
        parameters=parameter_table(fit),
        parts=pd.DataFrame(parts),
        distribution=pd.DataFrame(),
        maps=pd.DataFrame(),
        depth_effect=depth_effect(fit),
        tows=pd.DataFrame(by_tow).assign(
            fold=np.nan, spatial_per_km2=np.nan, kriged_per_km2=np.nan
        ),
        cross_validation=pd.DataFrame(columns=SCORE_COLUMNS),
        negative_log_likelihood=fit.negative_log_likelihood,
        mesh=(fit.mesh.vertices_km, fit.mesh.triangles),
        findings=list(fit_checks(fit, residuals)),
    )


def _with_totals(result: SpatialFit, fit: Fit, grid: Grid, task: Task) -> SpatialFit:
    outermost = set(grid.rows["polygon"]) if task.outermost is None else task.outermost
    totals = sum_over_grid(fit, grid, outermost)
    index = totals.index.merge(coverage_table(fit.tows, grid), on=["year", "polygon"])
    index["coarse_mesh_estimate"] = np.nan
    failed = [check.message for check in result.findings if check.status == "fail"]
    checks = judge_coverage(index, task.in_tonnes, " ".join(failed))
    checks += judge_extremes(index, outermost, task.in_tonnes)
    if task.checks_mesh and (index["se"] > 0).any():
        checks.append(_refit_coarser(index, fit, grid, task.in_tonnes))
    nearest = index["nearest_tow_estimate"].where(index["polygon"].isin(list(outermost)))
    checks += judge_distance(index, "nearest_tow", nearest, 0 * nearest, task.in_tonnes)
    given = index.loc[index["status"] != "not_estimated", ["year", "polygon"]]
    cells = grid.rows[["polygon", *XY]].iloc[totals.maps["cell"].to_numpy(int)]
    maps = cells.reset_index(drop=True).join(totals.maps.drop(columns="cell"))
    return replace(
        result,
        index=index.drop(columns=_ONLY_FOR_CHECKS),
        distribution=totals.distribution.merge(given),
        maps=maps.merge(given),
        findings=[*result.findings, *checks],
    )


def _refit_coarser(index: pd.DataFrame, fit: Fit, grid: Grid, in_tonnes: bool) -> Check:
    n_vertices = len(fit.mesh.vertices_km)
    try:
        coarse = build_mesh(_footprint(fit.tows, grid), n_vertices // 2)
        refit = calibrated(fit_model(fit.model, fit.tows, coarse, like=fit))
        totals = sum_over_grid(refit, grid)
    except EstimationError as error:
        message = f"The refit on a coarser mesh failed, so the mesh is untested. {error}"
        return Check("mesh_sensitivity", "warn", message)
    index["coarse_mesh_estimate"] = totals.index["estimate"].where(index["estimate"].notna())
    return judge_mesh(index, (n_vertices, len(coarse.vertices_km)), in_tonnes)


def _with_scores(result: SpatialFit, fit: Fit, task: Task) -> SpatialFit:
    held_out = held_out_predictions(fit, task.kriging, task.n_folds, task.seed)
    tows = result.tows.assign(
        fold=held_out["fold"],
        spatial_per_km2=held_out["spatial"],
        kriged_per_km2=held_out["kriging"],
    )
    found = scores(fit.tows.density, held_out, task.seed)
    findings = [*result.findings, _judge_scores(found, len(tows))]
    return replace(result, tows=tows, cross_validation=found, findings=findings)


def _judge_scores(found: pd.DataFrame, n_tows: int) -> Check:
    if found.empty:
        message = "Too few tows were predicted by both the model and kriging to compare them."
        return Check("cross_validation", "warn", message)
    ours, kriged = found.itertuples()
    ratio = ours.rmse / kriged.rmse
    conclusion = {
        "better": "The model predicts this survey better.",
        "worse": "Kriging predicts this survey better.",
        "no_clear_difference": "The difference is within its sampling error.",
    }[ours.verdict]
    message = (
        f"On {ours.n_tows:,} of {n_tows:,} tows, held out by blocks, the model's root mean "
        f"squared error is {ratio:.2f} times kriging's. {conclusion}"
    )
    status: Status = "warn" if ours.verdict == "worse" else "pass"
    return Check("cross_validation", status, message, value=ratio)
