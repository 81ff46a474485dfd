"""`opilio.delta_index`: takes a user's frames through the job's settings and dbt model."""

from typing import Any

import pandas as pd

from udfs.delta.estimates import ALL
from udfs.delta.frames import HAUL_COLUMNS, DeltaIndex, estimate_index
from udfs.delta.rows import CELL
from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from warehouse.methods.delta.run import options_from
from warehouse.methods.delta.settings import DeltaSettings
from warehouse.methods.delta.tables import BY_ATTRIBUTE
from warehouse.running.on_frames import as_stored, derive, frame_context

_STRATUM = ["area", "depth_class"]
_ONE_CLASS = {"depth_class": "any"}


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
        chosen = context.settings.section(DeltaSettings)
        checked = _checked_hauls(hauls, areas, chosen.swept_area_range_km2)
        areas = areas.merge(checked[["year"]].drop_duplicates(), how="cross")
        cells = derive(context, "delta_cell", delta_haul=checked, delta_stratum=areas)
        cells = cells.sort_values(CELL, ignore_index=True)
        result = estimate_index(checked, cells, options_from(chosen, context.seed), context.map, {})
    return as_stored(result, BY_ATTRIBUTE)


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
