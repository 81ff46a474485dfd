"""Reads the survey marts into one task per year."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.biomass.inputs import Method, Polygon, Tows, YearTask
from udfs.kriging.predict import Neighbourhood
from warehouse.errors import OpilioError
from warehouse.methods.biomass.settings.biomass import LAG_WEIGHTS, BiomassSettings
from warehouse.running.context import JobContext

_TOW_LABELS = ["date", "tow_number", "tow_id", "tow_key"]


@dataclass(frozen=True)
class SurveyMarts:
    years: pd.DataFrame
    densities: pd.DataFrame
    polygons: pd.DataFrame
    nodes: pd.DataFrame
    tows_inside: pd.DataFrame
    # By category.
    units: dict[str, str]
    # From the settings, or derived from the tows.
    lag_km: float
    covered_within_km: float

    @classmethod
    def read(cls, context: JobContext) -> "SurveyMarts":
        categories = context.read("marts.survey_category", order_by=["category"])
        polygons = context.read(
            "marts.kriging_polygon",
            *("polygon", "area_km2", "measured_area_km2", "official_area_km2", "cell_km"),
            *("is_outermost", "excluded_reason", "repair", "source"),
            order_by=["polygon"],
        )
        region = context.read("marts.survey_region", "lag_km", "covered_within_km")
        return cls(
            context.read("marts.survey_year", order_by=["year"]),
            context.read("marts.survey_density", order_by=["category", *_TOW_LABELS]),
            polygons,
            context.read("marts.kriging_node", order_by=["polygon", "x_km", "y_km"]),
            context.read("marts.kriging_polygon_tow"),
            dict(zip(categories["category"], categories["unit"], strict=True)),
            *region.astype(float).iloc[0],
        )


def method_from(settings: BiomassSettings, marts: SurveyMarts) -> Method:
    variogram, kriging, coverage = settings.variogram, settings.kriging, settings.coverage
    return Method(
        shape=variogram.model,
        linear_term=variogram.linear_term,
        lag_km=marts.lag_km,
        n_lags=variogram.n_lags,
        depth_drift=kriging.depth_drift,
        neighbourhood=Neighbourhood(kriging.neighbours_per_sector, kriging.sectors),
        same_position_km=kriging.same_position_km,
        min_tows=kriging.min_tows,
        covered_within_km=marts.covered_within_km,
        warn_under_coverage=coverage.warn_under,
        refuse_under_coverage=coverage.refuse_under,
        distance_power=LAG_WEIGHTS.index(variogram.lag_weights),
        lags_skipped=variogram.lags_skipped,
        average_by_pairs=variogram.year_weights == "pairs",
        widen_error=settings.widen_error,
    )


def averaged_years(settings: BiomassSettings, year: int) -> range:
    """The years whose variograms enter this one's, ending with itself."""
    return range(year - settings.variogram.years_averaged + 1, year + 1)


def year_tasks(
    marts: SurveyMarts,
    settings: BiomassSettings,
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
        year: list(_tows(year, rows, marts, settings, withheld))
        for year, rows in marts.densities.groupby("year")
    }
    checked = [year for year in by_year if any(tows.density for tows in by_year[year])]
    checked = checked[::-1][: settings.pykrige_years]
    return [
        YearTask(
            tows,
            tuple(each for y in averaged_years(settings, year)[:-1] for each in by_year.get(y, ())),
            polygons,
            method_from(settings, marts),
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
        raise OpilioError(
            f"{setting} names {min(unknown)}, which is not a survey tow of that year. Use a "
            "tow_id from marts.survey_tow, or its tow_key as in 2012-08-15/4."
        )
    return (keys.isin(names) | labels["tow_id"].isin(names)).to_numpy()


def _tows(
    year: int,
    rows: pd.DataFrame,
    marts: SurveyMarts,
    settings: BiomassSettings,
    withheld: Mapping[tuple[int, str], str],
) -> Iterator[Tows]:
    """One for each set of tows that the year's categories are known in."""
    by_keys: defaultdict[tuple[str, ...], dict[str, pd.DataFrame]] = defaultdict(dict)
    for category, densities in rows.groupby("category"):
        by_keys[tuple(densities["tow_key"])][category] = densities
    of_year = marts.tows_inside[marts.tows_inside["year"] == year]
    inside = set(zip(of_year["polygon"].tolist(), of_year["tow_key"].tolist(), strict=True))
    names = settings.variogram.exclude_tows.get(year, [])
    is_named = named_tows(rows, names, f"biomass.variogram.exclude_tows.{year}")
    for keys, by_category in by_keys.items():
        tows = next(iter(by_category.values())).reset_index(drop=True)
        yield Tows(
            year=int(year),
            labels=tows[_TOW_LABELS],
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
