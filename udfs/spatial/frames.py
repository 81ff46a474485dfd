"""The spatiotemporal model on data frames."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.doubts import other_unit
from udfs.spatial.assessment import SpatialFit, Task, assess
from udfs.spatial.inputs import XY, Grid, Model, Tows
from udfs.spatial.mesh import Mesh, checked_mesh
from udfs.spatial.terms import AUTO, Effects, choose_effects

FamilyName = Literal["delta_lognormal", "delta_gamma", "tweedie", "negative_binomial"]


def fit_spatial(
    tows: pd.DataFrame,
    formula: str = "density ~ auto",
    *,
    time: str = "year",
    family: FamilyName = "delta_lognormal",
    match_catches: bool = True,
    spatial: bool = True,
    spatiotemporal: Literal["iid", "ar1", "rw", "off"] = "ar1",
    swept_area: str | None = None,
    reference_vessel: str = "",
    grid: pd.DataFrame | None = None,
    mesh: tuple[ArrayLike, ArrayLike] | int | None = None,
    check_mesh: bool = True,
    folds: int = 5,
    seed: int = 1,
) -> SpatialFit:
    """Fits a spatiotemporal model to a survey, and gives its bias-corrected totals over a grid.

    tows: x_km, y_km, the column of years named by `time`, and the columns of the formula.
    formula: the density per km² ~ the fixed effects, such as 0 + C(year) + smooth(depth_m).
        `auto` takes the year, a smooth of any depth_m, and any vessel that shares a year.
    match_catches: scale a delta-lognormal model so that it predicts the sum of the tows.
    reference_vessel: with `auto`, whose catches the totals stand for; else the latest busiest.
    swept_area: a column in km². With it the formula's left side is the catch, not a density.
    grid: x_km, y_km, area_km2, the formula's columns (a vessel's at the reference level) and,
        for several totals, polygon. With a column of years, each year has its own cells.
    mesh: (vertices in km, triangles counted from 0), or the most vertices of a mesh to build.
    check_mesh: refit on a coarser mesh, and report how far the totals move.
    folds: cross-validate against kriging, in this many folds of spatial blocks, or 0 for none.
    """
    for name, frame in (("tows", tows), ("grid", tows if grid is None else grid)):
        if not isinstance(frame, pd.DataFrame):
            raise EstimationError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    model = Model(formula, family, spatial, spatiotemporal, time, swept_area, match_catches)
    task, chosen = Task(model, tows, grid, _mesh(mesh), check_mesh, folds, seed=seed), []
    response, _, terms = (side.strip() for side in str(formula).partition("~"))
    if terms == AUTO:
        effects = _automatic_effects(task, response, reference_vessel)
        model, chosen = replace(model, formula=f"{response} ~ {effects.formula}"), effects.checks
        cells = None if grid is None else effects.cells
        task = replace(task, model=model, tows=effects.tows, grid=cells)
    elif reference_vessel:
        raise EstimationError(
            "reference_vessel goes with the formula `auto`. With a formula of your own, give the "
            "grid that vessel in a column."
        )
    result = assess(task)
    findings = [*_unit_checks(tows), *chosen, *result.findings]
    return replace(result, tows=result.tows.set_axis(tows.index), findings=findings)


def spatial_index_rows(
    tows: pd.DataFrame, grid: pd.DataFrame, mesh_vertices: int | None, **options: Any
) -> pd.DataFrame:
    """For the SQL function: the index, each row naming the checks that its year did not pass."""
    result = fit_spatial(tows, grid=grid, mesh=mesh_vertices, **options)
    troubles = [check for check in result.findings if check.status != "pass"]
    warnings = [
        ", ".join(sorted({c.name for c in troubles if c.year in (None, year)})) or None
        for year in result.index["year"]
    ]
    return result.index.assign(warnings=warnings).astype({"polygon": str})


def _automatic_effects(task: Task, response: str, reference_vessel: str) -> Effects:
    plain = replace(task.model, formula=f"{response} ~ 1")
    tows = Tows.checked(task.tows, plain)
    cells = tows.rows if task.grid is None else Grid.checked(task.grid, plain, tows.years).rows
    return choose_effects(tows.rows, cells, AUTO, str(reference_vessel), plain.time)


def _mesh(given: Any) -> Mesh | int | None:
    if given is None or isinstance(given, Integral):
        return given if given is None else int(given)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise EstimationError("mesh must be (vertices, triangles), or a number of vertices.")
    return checked_mesh(*given)


def _unit_checks(tows: pd.DataFrame) -> list[Check]:
    xy_km = tows[XY].to_numpy(float)
    across_km = np.ptp(xy_km, axis=0).max()
    unit = "metres" if across_km > 10_000 else other_unit(xy_km)
    if unit is None:
        return []
    message = f"The tows span {across_km:,.1f} km: x_km and y_km look like {unit}. Convert them."
    return [Check("position_units", "warn", message, value=across_km)]
