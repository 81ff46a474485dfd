"""The real surveys that the spatial benchmark fits, as data frames."""

from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.harness import reference_folder

GULF_YEARS = range(1997, 2013)


def cod() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pacific cod in Queen Charlotte Sound: densities in kg/km², and a grid of 2 km."""
    names = {"X": "x_km", "Y": "y_km", "depth": "depth_m", "density": "catch"}
    folder = reference_folder() / "data" / "pacific-cod"
    tows, grid = (pd.read_csv(folder / name) for name in ("pcod.csv", "qcs_grid.csv"))
    return (
        tows.rename(columns=names).assign(swept_km2=1.0),
        grid.rename(columns=names).assign(area_km2=4.0),
    )


def gulf(workspace: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Commercial snow crab in tonnes, and the whole Gulf's grid, once a job has built the marts."""
    with duckdb.connect(workspace / "warehouse.duckdb", read_only=True) as connection:
        tows = connection.execute(
            """select year, x_km, y_km, depth_m, swept_area_m2 / 1e6 as swept_km2,
                density_per_km2 * swept_km2 as catch
            from marts.survey_density where category = 'commercial' and year in ? order by all""",
            [list(GULF_YEARS)],
        ).df()
        grid = connection.sql(
            """select x_km, y_km, depth_m, p.area_km2 / count(*) over () as area_km2
            from marts.kriging_node join marts.kriging_polygon as p using (polygon)
            where polygon = 'gulf' and depth_m is not null order by all"""
        ).df()
    return tows, grid
