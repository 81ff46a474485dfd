"""The delta-GLM index on data frames, with no workspace."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from udfs.delta.estimates import ALL
from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from udfs.result import Result, draw_series
from warehouse.methods.delta import rows, tables
from warehouse.methods.delta.run import HAUL_COLUMNS, estimate
from warehouse.methods.delta.settings import DeltaSettings
from warehouse.running.on_frames import derive, frame_context, written

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRATUM = ["area", "depth_class"]
_ONE_CLASS = {"depth_class": "any"}


@dataclass(frozen=True, repr=False, eq=False)
class DeltaIndex(Result):
    """Each table is as its namesake in schema `results`."""

    title = "Delta-GLM index"

    index: pd.DataFrame
    estimate: pd.DataFrame
    model: pd.DataFrame
    parameters: pd.DataFrame
    cell_fit: pd.DataFrame

    def draw(self, axes: "Axes") -> None:
        totals = self.index[self.index["area"] == ALL]
        draw_series(axes, totals, "median", "Animals", low="q025", high="q975", by="model")


def delta_index(
    hauls: pd.DataFrame, strata: pd.DataFrame, *, seed: int | None = None, **settings: Any
) -> DeltaIndex:
    """The Bayesian delta-GLM index, beside the simple stratified mean.

    `hauls` has `year`, `area`, `swept_area_km2` and `count`, with the empty hauls. `strata` has
    `area` and `area_km2`. Either both have `depth_class`, or neither.

    `settings` are those of `[delta]`, such as `models=["gamma"]` or `sampler={"draws": 500}`.
    """
    areas = checked_columns(
        strata, "strata", labels=_STRATUM, positive=["area_km2"], defaults=_ONE_CLASS
    )
    with frame_context("delta", settings, seed) as context:
        limits_km2 = context.settings.section(DeltaSettings).swept_area_range_km2
        checked = _checked_hauls(hauls, areas, limits_km2)
        areas = areas.merge(checked[["year"]].drop_duplicates(), how="cross")
        cells = derive(context, "delta_cell", delta_haul=checked, delta_stratum=areas)
        estimate(context, checked, cells.sort_values(rows.CELL, ignore_index=True), {})
    wanted = (tables.INDEX, tables.ESTIMATE, tables.COMPARISON, tables.PARAMETERS, tables.CELL_FIT)
    found = {table.name.removeprefix("delta_"): written(context, table) for table in wanted}
    return DeltaIndex(**found, findings=context.checks)


def _checked_hauls(
    hauls: pd.DataFrame, areas: pd.DataFrame, limits_km2: tuple[float, float]
) -> pd.DataFrame:
    """As marts.delta_haul, in which no haul has a fault."""
    known = pd.MultiIndex.from_frame(areas[_STRATUM])
    for stratum in known[known.duplicated()]:
        raise EstimationError(f"Stratum {' '.join(stratum)} is listed twice. Keep one.")
    if (areas[_STRATUM] == ALL).any(axis=None):
        raise EstimationError(f'"{ALL}" is the name of the total. Give the stratum another.')
    checked = checked_columns(
        hauls,
        "hauls",
        labels=_STRATUM,
        integers=["year"],
        not_negative=["count"],
        positive=["swept_area_km2"],
        defaults=_ONE_CLASS if set(areas["depth_class"]) == {*_ONE_CLASS.values()} else {},
    )
    for stratum in pd.MultiIndex.from_frame(checked[_STRATUM]).difference(known):
        raise EstimationError(
            f"Some hauls are in stratum {' '.join(stratum)}, which has no area. Add it to the "
            "strata, or correct their labels."
        )
    for km2 in checked["swept_area_km2"][~checked["swept_area_km2"].between(*limits_km2)]:
        raise EstimationError(
            f"A haul swept {km2:g} km², outside swept_area_range_km2. Check the column's unit."
        )
    checked = checked.rename(columns={"count": "n_crabs"}).assign(
        density_per_km2=checked["count"] / checked["swept_area_km2"],
        station=pd.array([None] * len(checked), "string"),
        excluded_reason=pd.array([None] * len(checked), "string"),
        unit="crabs",
    )
    return checked.sort_values(HAUL_COLUMNS, ignore_index=True)
