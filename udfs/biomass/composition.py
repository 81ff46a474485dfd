"""A survey's kriged crabs by size, sex and maturity."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from udfs.biomass.sizes import SizeTask, divide_among_sizes, size_at_maturity_mm
from udfs.biomass.survey import Options, SurveyMarts, year_tasks
from udfs.parallel import MapFits
from udfs.result import Result, ResultBuilder

_GROUP = ["sex", "is_mature"]
_CLASS = ["width_mm", "length_mm"]
CLASS_ORDER = ("year", "tow_key", *_GROUP, *_CLASS)


@dataclass(frozen=True, repr=False, eq=False)
class Composition(Result):
    title = "Crabs by size, sex and maturity"

    sizes: pd.DataFrame
    sexes: pd.DataFrame


def krige_sizes(
    classes: pd.DataFrame,
    marts: SurveyMarts,
    estimated: Mapping[int, Collection[str]],
    options: Options,
    map_fits: MapFits,
) -> Composition:
    """`classes` is marts.survey_size_density. `estimated` names each year's polygons to krige."""
    measure = "width_mm" if classes["width_mm"].notna().any() else "length_mm"
    classes = classes.rename(columns={"sex_and_maturity": "category"})
    classes["size_class"] = classes.groupby(_CLASS, dropna=False).ngroup()
    tasks = list(_tasks(classes, marts, estimated, options))
    result, found = ResultBuilder(), map_fits(divide_among_sizes, tasks, "Kriging sizes")
    result.record(check for each in found for check in each.checks)
    if frames := [frame for each in found for frame in each.frames]:
        sizes = (
            pd.concat(frames)
            .merge(classes[["category", *_GROUP]].drop_duplicates("category"))
            .merge(classes[["size_class", *_CLASS]].drop_duplicates("size_class"))
            .drop(columns=["category", "size_class"])
        )
        result.add("sizes", sizes.astype({"is_mature": "boolean"}))
        result.add("sexes", list(_sexes(sizes, measure)))
    return result.build(Composition)


def _tasks(
    classes: pd.DataFrame,
    marts: SurveyMarts,
    estimated: Mapping[int, Collection[str]],
    options: Options,
) -> Iterator[SizeTask]:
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
    for task in year_tasks(replace(marts, densities=densities), options, {}):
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
