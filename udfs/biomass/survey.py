"""A survey's frames, and how they are split into one task per year."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.biomass.inputs import Method, Polygon, Tows, YearTask
from udfs.errors import EstimationError

TOW_LABELS = ["date", "tow_number", "tow_id", "tow_key"]


@dataclass(frozen=True)
class SurveyMarts:
    """As survey_year, survey_density, kriging_polygon, kriging_node and kriging_polygon_tow."""

    years: pd.DataFrame
    densities: pd.DataFrame
    polygons: pd.DataFrame
    nodes: pd.DataFrame
    tows_inside: pd.DataFrame
    # By category.
    units: dict[str, str]


@dataclass(frozen=True)
class Options:
    """As in the settings of [biomass]."""

    method: Method
    years_averaged: int
    # By year, the tows that are kriged but kept out of the variogram.
    exclude_tows: Mapping[int, list[str]]
    pykrige_years: int


def year_tasks(
    marts: SurveyMarts,
    options: Options,
    withheld: Mapping[tuple[int, str], str],
    unusable: Collection[str | None] = (),
) -> list[YearTask]:
    """`withheld` names the years and categories whose densities cannot be trusted, and
    `unusable` the polygons. A category whose catch is unknown in some tows has its own task."""
    polygons = tuple(
        Polygon(
            row.polygon,
            row.area_km2,
            nodes[["x_km", "y_km"]].to_numpy(),
            nodes["depth_m"].to_numpy(dtype=float),
            row.is_outermost,
            nodes["area_km2"].to_numpy() if row.source == "grid" else None,
        )
        for row in marts.polygons.itertuples()
        if row.polygon not in unusable
        and len(nodes := marts.nodes[marts.nodes["polygon"] == row.polygon])
    )
    by_year = {
        year: list(_tows(year, rows, marts, options, withheld))
        for year, rows in marts.densities.groupby("year")
    }
    checked = [year for year in by_year if any(tows.density for tows in by_year[year])]
    checked = checked[::-1][: options.pykrige_years]
    n_earlier = options.years_averaged - 1
    return [
        YearTask(
            tows,
            tuple(each for y in range(year - n_earlier, year) for each in by_year.get(y, ())),
            polygons,
            options.method,
            with_pykrige=year in checked,
        )
        for year in by_year
        for tows in by_year[year]
        if tows.density
    ]


def named_tows(labels: pd.DataFrame, names: list[str], setting: str) -> np.ndarray:
    """Which tows are named, by id or by key. A name that matches none is an error."""
    if not names:
        return np.zeros(len(labels), bool)
    keys = labels["tow_key"]
    if unknown := set(names) - set(keys) - set(labels["tow_id"]):
        raise EstimationError(
            f"{setting} names {min(unknown)}, which is not a survey tow of that year. Use a "
            "tow_id from marts.survey_tow, or its tow_key as in 2012-08-15/4."
        )
    return (keys.isin(names) | labels["tow_id"].isin(names)).to_numpy()


def _tows(
    year: int,
    rows: pd.DataFrame,
    marts: SurveyMarts,
    options: Options,
    withheld: Mapping[tuple[int, str], str],
) -> Iterator[Tows]:
    """One for each set of tows that the year's categories are known in."""
    by_keys: defaultdict[tuple[str, ...], dict[str, pd.DataFrame]] = defaultdict(dict)
    for category, densities in rows.groupby("category"):
        by_keys[tuple(densities["tow_key"])][category] = densities
    of_year = marts.tows_inside[marts.tows_inside["year"] == year]
    inside = set(zip(of_year["polygon"].tolist(), of_year["tow_key"].tolist(), strict=True))
    names = options.exclude_tows.get(year, [])
    is_named = named_tows(rows, names, f"biomass.variogram.exclude_tows.{year}")
    for keys, by_category in by_keys.items():
        tows = next(iter(by_category.values())).reset_index(drop=True)
        yield Tows(
            year=int(year),
            labels=tows[TOW_LABELS],
            xy_km=tows[["x_km", "y_km"]].to_numpy(),
            depth_m=tows["depth_m"].to_numpy(dtype=float),
            density={
                category: densities["density_per_km2"].to_numpy()
                for category, densities in by_category.items()
                if (year, category) not in withheld
            },
            in_variogram=~tows["tow_key"].isin(rows["tow_key"][is_named]).to_numpy(),
            is_inside={
                name: np.array([(name, key) in inside for key in keys], bool)
                for name in marts.polygons["polygon"]
            },
        )
