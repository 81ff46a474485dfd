"""Judges the survey and its polygons before any kriging."""

from collections.abc import Iterator

import pandas as pd

from udfs.biomass.survey import SurveyMarts
from udfs.checks import Check
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.running.context import JobContext
from warehouse.survey import checks

_POLYGON_FAULTS = {
    "wrong_longitude_sign": "It is east and the tows west, or the reverse. Correct the file, or "
    "region.unsigned_longitude.",
    "swapped_position": "Its longitude and latitude seem swapped. Correct the file, or its --crs.",
    "outside_region": "It lies outside the limits in [region], or far from the tows. "
    "Correct those, or its --crs.",
    "no_area": "It has no area. Correct the file.",
    "too_many_nodes": "Its grid would have too many nodes. Raise biomass.grid.cell_km.",
}


def survey_checks(context: JobContext) -> list[Check]:
    limit = context.settings.section(BiomassSettings).max_missing_share
    return checks.survey_checks(context, limit, "biomass.max_missing_share")


def polygon_checks(marts: SurveyMarts, settings: BiomassSettings) -> Iterator[Check]:
    for row in marts.polygons.itertuples():
        name, depth_m = (
            row.polygon,
            marts.nodes.loc[marts.nodes["polygon"] == row.polygon, "depth_m"],
        )
        if depth_m.empty:
            thin = "It is too thin to hold a node. Raise biomass.grid.min_nodes."
            fault = _POLYGON_FAULTS.get(row.excluded_reason, thin)
            yield Check("polygon", "fail", f"The polygon cannot be used. {fault}", subject=name)
            continue
        grid = f"{len(depth_m):,} nodes, {row.cell_km:g} km apart, on {row.area_km2:,.0f} km²."
        yield Check("polygon", "pass", grid, subject=name, value=row.area_km2)
        if pd.notna(row.repair):
            yield Check("polygon_repaired", "warn", f"The outline was {row.repair}.", subject=name)
        if pd.notna(row.official_area_km2) and row.area_km2 != row.official_area_km2:
            message = (
                f"The official area, {row.official_area_km2:,.0f} km², cannot be this polygon's, "
                f"so its measured {row.area_km2:,.0f} km² is used. See biomass.official_area_km2."
            )
            yield Check("official_area", "warn", message, subject=name)
        if settings.kriging.depth_drift and (lacking := int(depth_m.isna().sum())):
            message = f"{lacking:,} of {len(depth_m):,} nodes have no bathymetry near them, "
            message += "and get ordinary kriging."
            yield Check("nodes_without_depth", "warn", message, subject=name, value=lacking)
