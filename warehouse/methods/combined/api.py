"""`opilio.combined_index`: takes a user's frames through the job's settings and dbt model."""

from dataclasses import replace
from typing import Any

import pandas as pd

from udfs.combined.frames import SET_ORDER, CombinedIndex, estimate_index
from udfs.errors import EstimationError
from udfs.frame_columns import checked_columns
from warehouse.methods.combined.data_checks import label_checks
from warehouse.methods.combined.run import options_from
from warehouse.methods.combined.settings import CombinedSettings
from warehouse.methods.combined.tables import BY_ATTRIBUTE
from warehouse.running.on_frames import as_stored, derive, frame_context

_OPTIONAL = {"survey": "unnamed", "subsampling_ratio": 1.0, "night": 0, "calibration_only": 0}


def combined_index(sets: pd.DataFrame, strata: pd.DataFrame, **settings: Any) -> CombinedIndex:
    """One index from several vessels or surveys, with each vessel's relative catchability.

    `sets` has `year`, `stratum`, `site`, `vessel`, `swept_area_km2` and `count`, and optionally
    `survey`, `subsampling_ratio`, `night` (by default, day) and `calibration_only`. Sets of one
    survey, year, stratum and site are paired. `strata` has `stratum` and `area_km2`.

    `settings` are those of `[combined]`, such as `reference_vessel`. Catches that were only
    weighed need a workspace.
    """
    areas = checked_columns(strata, "strata", labels=["stratum"], positive=["area_km2"])
    if (twice := areas["stratum"].duplicated()).any():
        raise EstimationError(
            f"Stratum {areas['stratum'][twice].iloc[0]} is listed twice. Keep one."
        )
    with frame_context("combined", settings, None) as context:
        chosen = context.settings.section(CombinedSettings)
        checked = _checked_sets(sets, areas, chosen.swept_area_range_km2)
        catches = derive(context, "combined_catch", combined_set=checked)
        catches = catches.sort_values(list(SET_ORDER), ignore_index=True)
        context.connection.execute("create schema marts")
        context.connection.from_df(catches).create("marts.combined_catch")
        of_labels = list(label_checks(context))
        areas = areas.sort_values("stratum")
        result = estimate_index(catches, areas, options_from(chosen), context.map)
    return replace(as_stored(result, BY_ATTRIBUTE), findings=[*of_labels, *result.findings])


def _checked_sets(
    sets: pd.DataFrame, areas: pd.DataFrame, limits_km2: tuple[float, float]
) -> pd.DataFrame:
    """As marts.combined_set, in which no set has a fault."""
    rows = checked_columns(
        sets,
        "sets",
        labels=["survey", "stratum", "site", "vessel"],
        integers=["year", "count", "night", "calibration_only"],
        not_negative=["count"],
        positive=["swept_area_km2", "subsampling_ratio"],
        defaults=_OPTIONAL,
    )
    is_known = rows["stratum"].isin(areas["stratum"]) | (rows["calibration_only"] == 1)
    rules = {
        "stratum": (is_known, "is not among the strata"),
        "swept_area_km2": (
            rows["swept_area_km2"].between(*limits_km2),
            "is outside swept_area_range_km2",
        ),
        "subsampling_ratio": (rows["subsampling_ratio"] <= 1, "is above 1"),
        "night": (rows["night"].isin([0, 1]), "is neither true nor false"),
        "calibration_only": (rows["calibration_only"].isin([0, 1]), "is neither true nor false"),
    }
    for name, (holds, fault) in rules.items():
        if not holds.all():
            raise EstimationError(
                f"The sets' {name} {rows[name][~holds].iloc[0]} {fault}. Correct it."
            )
    return rows.rename(columns={"count": "measured_count"}).assign(
        is_night=rows["night"] == 1,
        is_calibration_only=rows["calibration_only"] == 1,
        total_count=pd.array([None] * len(rows), "Int64"),
        total_mass_kg=float("nan"),
        fault=pd.array([None] * len(rows), "string"),
        load_id=0,
        line=rows.index + 1,
    )
