"""From a fit and a grid: each polygon's total, centre of gravity and area occupied, and maps."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.lognormal import Z_95
from udfs.spatial.fit import Fit
from udfs.spatial.inputs import Grid
from udfs.spatial.surface import Surface
from udfs.types import FloatArray, IntArray

INDEX_COLUMNS = [
    *("estimate", "se", "ci_low", "ci_high"),
    *("uncorrected_estimate", "area_km2", "above_highest_tow"),
]
DISTRIBUTION_COLUMNS = [
    *("centre_x_km", "centre_x_se_km", "centre_y_km", "centre_y_se_km"),
    *("occupied_km2", "occupied_se_km2"),
]


@dataclass(frozen=True)
class Totals:
    # By year and polygon.
    index: pd.DataFrame
    distribution: pd.DataFrame
    # By year and `cell`, the grid's row.
    maps: pd.DataFrame


def sum_over_grid(fit: Fit, grid: Grid, mapped: Collection[str] = ()) -> Totals:
    """`mapped` names the polygons whose cells are wanted."""
    placement = fit.mesh.place(grid.xy_km, "cells of the grid")
    is_mapped = grid.rows["polygon"].isin(list(mapped)).to_numpy()
    rows, maps = [], []
    for year, design in zip(fit.tows.years.tolist(), _designs(fit, grid), strict=True):
        cells = grid.of_year(year)
        surface = Surface(fit, year, design, placement[cells])
        highest = fit.tows.density[fit.tows.year == year].max()
        for polygon, inside in grid.polygons(cells).items():
            figures = _figures(surface, inside, grid, cells[inside])
            excess = np.maximum(surface.density[inside] - highest, 0)
            figures["above_highest_tow"] = grid.area_km2[cells[inside]] @ excess
            rows.append({"year": year, "polygon": polygon, **figures})
        if (kept := is_mapped[cells]).any():
            se_log = np.nan if year in fit.empty_years else surface.log_se()[kept]
            values = {"density_per_km2": surface.density[kept], "se_log": se_log}
            maps.append(pd.DataFrame({"year": year, "cell": cells[kept], **values}))
    table = pd.DataFrame(rows, columns=["year", "polygon", *INDEX_COLUMNS, *DISTRIBUTION_COLUMNS])
    no_maps = pd.DataFrame(columns=["year", "cell", "density_per_km2", "se_log"])
    return Totals(
        table.drop(columns=DISTRIBUTION_COLUMNS),
        table.drop(columns=INDEX_COLUMNS),
        pd.concat(maps, ignore_index=True) if maps else no_maps,
    )


def _designs(fit: Fit, grid: Grid) -> Iterator[FloatArray]:
    years = fit.tows.years
    if grid.time not in grid.rows:
        return fit.design.by_year(grid.rows, grid.time, years)
    return (fit.design.matrix(grid.rows.iloc[grid.of_year(year)], "grid") for year in years)


def _figures(surface: Surface, inside: IntArray, grid: Grid, cells: IntArray) -> dict[str, float]:
    area_km2, xy_km, density = grid.area_km2[cells], grid.xy_km[cells], surface.density[inside]
    total, at_mode = area_km2 @ density, area_km2 * surface.uncorrected[inside]
    figures = {"estimate": total, "uncorrected_estimate": at_mode.sum(), "area_km2": area_km2.sum()}
    if total == 0:
        return figures
    share = area_km2 * density / total
    centre_km = share @ xy_km
    # The total over the density that the average animal lives at (Thorson et al. 2016).
    crowding = share @ density
    gradients = [
        at_mode / at_mode.sum(),
        *(share * (xy_km - centre_km).T),
        2 * share * (1 - density / crowding),
    ]
    se_log, x_se_km, y_se_km, occupied_se_log = surface.se(inside, np.column_stack(gradients))
    with np.errstate(over="ignore"):
        spread = np.exp(Z_95 * se_log)
    return figures | {
        "se": total * se_log,
        "ci_low": total / spread,
        "ci_high": total * spread,
        "centre_x_km": centre_km[0],
        "centre_x_se_km": x_se_km,
        "centre_y_km": centre_km[1],
        "centre_y_se_km": y_se_km,
        "occupied_km2": total / crowding,
        "occupied_se_km2": total / crowding * occupied_se_log,
    }
