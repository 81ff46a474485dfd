"""Runs the composition job, on the tows, polygons and settings of the biomass job."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from udfs.biomass.sizes import SizeTask, divide_among_sizes, size_at_maturity_mm
from warehouse.methods.biomass.composition import tables
from warehouse.methods.biomass.inputs import SurveyMarts, year_tasks
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.running.context import JobContext

_GROUP = ["sex", "is_mature"]
_CLASS = ["width_mm", "length_mm"]
_ZONE_SHARES = """
    with holders as (
        select zone.polygon, arg_max(
            stock.polygon, st_area(st_intersection(zone.outline_km, stock.outline_km))
        ) as stock_polygon
        from marts.kriging_polygon as zone, marts.kriging_polygon as stock
        where stock.is_outermost and stock.excluded_reason is null and not zone.is_outermost
        group by all
    )
    select zone.year, zone.category, zone.polygon, stock_polygon,
        zone.estimate / stock.estimate as share
    from results.survey_biomass as zone
    join holders using (polygon)
    join results.survey_biomass as stock
        on (stock.year, stock.category, stock.polygon) = (zone.year, zone.category, stock_polygon)
    where stock.estimate > 0 and zone.estimate is not null order by all
"""


def run(context: JobContext) -> None:
    context.write(tables.ZONE_SHARES, context.connection.sql(_ZONE_SHARES).df())
    if "crabs" in context.available:
        _krige_sizes(context)


def _krige_sizes(context: JobContext) -> None:
    keys = ["year", "tow_key", *_GROUP, *_CLASS]
    classes = context.read("marts.survey_size_density", order_by=keys)
    if classes.empty:
        return
    measure = "width_mm" if classes["width_mm"].notna().any() else "length_mm"
    classes = classes.rename(columns={"sex_and_maturity": "category"})
    classes["size_class"] = classes.groupby(_CLASS, dropna=False).ngroup()
    found = context.map(divide_among_sizes, list(_tasks(context, classes)), "Kriging sizes")
    context.record(check for each in found for check in each.checks)
    if frames := [frame for each in found for frame in each.frames]:
        sizes = (
            pd.concat(frames)
            .merge(classes[["category", *_GROUP]].drop_duplicates("category"))
            .merge(classes[["size_class", *_CLASS]].drop_duplicates("size_class"))
        )[tables.SIZES.field_names]
        context.write(tables.SIZES, sizes.astype({"is_mature": "boolean"}))
        context.write(tables.SEXES, list(_sexes(sizes, measure)))


def _tasks(context: JobContext, classes: pd.DataFrame) -> Iterator[SizeTask]:
    """For the years and polygons that the biomass job could estimate."""
    marts, settings = SurveyMarts.read(context), context.settings.section(BiomassSettings)
    query = "select year, list(polygon) from results.survey_biomass where estimate is not null"
    estimated = dict(context.connection.sql(f"{query} group by year").fetchall())
    # A sex and maturity that a year lacks is a zero there.
    groups = sorted(set(classes["category"]))
    tows = marts.densities.drop_duplicates("tow_key").drop(columns=["category", "density_per_km2"])
    by_group = classes.groupby(["tow_key", "category"], as_index=False)["density_per_km2"].sum()
    densities = (
        tows[tows["year"].isin(classes["year"])]
        .merge(pd.DataFrame({"category": groups}), how="cross")
        .merge(by_group, how="left")
        .fillna({"density_per_km2": 0.0})
    )
    for task in year_tasks(replace(marts, densities=densities), settings, {}):
        if (year := task.tows.year) in estimated:
            polygons = tuple(each for each in task.polygons if each.name in estimated[year])
            own = classes[classes["year"] == year]
            tow = pd.Index(task.tows.labels["tow_key"]).get_indexer(own["tow_key"])
            own = own[["category", "size_class", "density_per_km2"]].assign(tow=tow)
            yield SizeTask(replace(task, polygons=polygons), own)


def _sexes(sizes: pd.DataFrame, measure: str) -> Iterator[dict[str, Any]]:
    rows = sizes.assign(
        size_mm=sizes[measure].astype(float) + 0.5,
        mature=sizes["crabs"].where(sizes["is_mature"].isin([True]), 0),
        immature=sizes["crabs"].where(sizes["is_mature"].isin([False]), 0),
    )
    for (year, polygon), both in rows[rows["sex"].isin([1, 2])].groupby(["year", "polygon"]):
        for sex, own in both.groupby("sex"):
            other = both[both["sex"] != sex]
            known = own[own["is_mature"].notna()].groupby("size_mm")[["mature", "immature"]].sum()
            size_mm, mature, immature = known.reset_index().to_numpy(dtype=float).T
            yield {
                "year": year,
                "polygon": polygon,
                "sex": sex,
                "crabs": own["crabs"].sum(),
                "mature_crabs": own["mature"].sum(),
                "sex_ratio": _ratio(own["crabs"].sum(), other["crabs"].sum()),
                "mature_sex_ratio": _ratio(own["mature"].sum(), other["mature"].sum()),
                "mean_mature_size_mm": _ratio(size_mm @ mature, mature.sum()),
                "l50_mm": size_at_maturity_mm(size_mm, mature, immature),
            }


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else np.nan
