"""Sets the model's totals beside the kriged and the stratified ones, where those are current."""

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.spatial.index_checks import judge_distance
from warehouse.running.context import JobContext

# Strata and a polygon are taken for one area if their sizes are within this share.
_SAME_AREA = 0.05
_TOTALS = {
    "kriged": (
        "biomass",
        "select year, polygon, estimate, se from results.survey_biomass where category = ?",
    ),
    "stratified": (
        "stratified",
        """select year, area_km2 as strata_km2, estimate, se
        from results.stratified_index where category = ? and stratum = 'all'""",
    ),
}


def compare_totals(
    context: JobContext, index: pd.DataFrame, category: str, outermost: set[str], in_tonnes: bool
) -> list[Check]:
    """Adds their columns to the index. Only the outermost polygons are judged."""
    checks = []
    for name, (job, query) in _TOTALS.items():
        index[f"{name}_estimate"] = np.nan
        if job not in context.current_jobs:
            continue
        totals = context.connection.execute(query, [category]).df()
        other = index[["year", "polygon"]].merge(totals, how="left").set_axis(index.index)
        if name == "stratified":
            gap = (other["strata_km2"] / index["area_km2"] - 1).abs()
            is_nearest = gap == gap.groupby(index["year"]).transform("min")
            other["estimate"] = other["estimate"].where(is_nearest & (gap <= _SAME_AREA))
        index[f"{name}_estimate"] = other["estimate"]
        judged = other["estimate"].where(index["polygon"].isin(outermost) | (name == "stratified"))
        checks += judge_distance(index, name, judged, other["se"], in_tonnes)
    return checks
