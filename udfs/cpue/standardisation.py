"""From activities to each area's index: soak curves, then cells, then a model for each area."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from udfs.cpue.activities import Activities
from udfs.cpue.activity_figures import CURVE_PARAMETERS
from udfs.cpue.correction import SoakRules
from udfs.cpue.curves import CURVE_KEY, Curves, fit_curves
from udfs.cpue.families import Family
from udfs.cpue.index import standardise
from udfs.cpue.task import AreaIndex, IndexTask
from udfs.parallel import MapFits, one_by_one
from udfs.result import Result, draw_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INDEX_FIGURES = ["standardised", "ci_low", "ci_high", "log_se"]


@dataclass(frozen=True)
class IndexRules:
    family: Family
    max_empty_share: float
    tweedie_power: float
    intervals: Literal["clustered", "published"]
    vessel_effect: bool | Literal["auto"]
    min_activities: int
    min_activities_per_year: int
    soak: SoakRules

    @property
    def terms(self) -> tuple[str, ...]:
        return ("year", "gear", "month", *(["vessel"] if self.vessel_effect else []))


@dataclass(frozen=True, repr=False, eq=False)
class StandardisedIndex(Result):
    title = "Standardised catch per trap"

    # As results.cpue_index, cpue_coefficient, cpue_step and cpue_influence.
    index: pd.DataFrame
    coefficients: pd.DataFrame
    steps: pd.DataFrame
    influences: pd.DataFrame
    # As results.cpue_soak_curve, cpue_soak_point, cpue_covariance, cpue_model and cpue_cell.
    curves: pd.DataFrame
    points: pd.DataFrame
    covariance: pd.DataFrame
    models: pd.DataFrame
    cells: pd.DataFrame

    def draw(self, axes: "Axes") -> None:
        draw_series(axes, self.index, "standardised", "Index (mean = 1)", by="area")


def standardise_areas(
    activities: Activities, rules: IndexRules, seed: int, map_fits: MapFits = one_by_one
) -> StandardisedIndex:
    curves = fit_curves(activities, rules.soak, seed, map_fits)
    cells = activities.cells(curves.rows, rules.terms, rules.tweedie_power)
    tasks = [
        IndexTask(
            area,
            rows,
            rules.terms,
            rules.family,
            rules.min_activities,
            rules.min_activities_per_year,
            {key[1:]: each.power_errors for key, each in curves.by_key.items() if key[0] == area},
            rows["clustered_by"].iloc[0] if rules.intervals == "clustered" else None,
            rules.max_empty_share,
            rules.tweedie_power,
            rules.vessel_effect == "auto",
        )
        for area, rows in cells.groupby("area")
    ]
    areas = map_fits(standardise, tasks, "Standardising areas")
    details = {
        name: pd.DataFrame(
            {"area": each.area, **row} for each in areas for row in getattr(each, name)
        )
        for name in ("coefficients", "steps", "influences", "covariance", "models")
    }
    return StandardisedIndex(
        index=_index_rows(cells, areas),
        curves=_curve_rows(cells, curves),
        points=curves.points,
        cells=_cell_rows(cells, areas, curves).assign(tweedie_power=rules.tweedie_power),
        findings=[*curves.checks, *(check for each in areas for check in each.checks)],
        **details,
    )


def _index_rows(cells: pd.DataFrame, areas: list[AreaIndex]) -> pd.DataFrame:
    """A row for every area and year with an activity. One that has no index says why."""
    rows = _catch_rates(cells, ["area", "year"]).drop(columns=["traps", "corrected_traps"])
    years = [
        {"area": each.area, "year": year, "status": status}
        for each in areas
        for year, status in each.missing.items()
    ]
    years += [
        {"area": each.area, **row, "status": "ok", "family": each.family}
        for each in areas
        for row in each.index
    ]
    columns = ["area", "year", *_INDEX_FIGURES, "status", "family"]
    rows = rows.merge(pd.DataFrame(years).reindex(columns=columns))
    statistics = {"lognormal": "median", "gamma": "mean", "tweedie": "mean"}
    return rows.assign(statistic=rows["family"].map(statistics))


def _curve_rows(cells: pd.DataFrame, curves: Curves) -> pd.DataFrame:
    """Each curve, with the effort that it corrects."""
    effort = _catch_rates(cells.rename(columns={"gear": "gear_code"}), CURVE_KEY)
    return curves.rows.drop(columns="usual_power").merge(
        effort.drop(columns=["empty_share", "n_activities"])
    )


def _cell_rows(cells: pd.DataFrame, areas: list[AreaIndex], curves: Curves) -> pd.DataFrame:
    """Each combination of the model's terms that was fished, with its curve and its fit."""
    figures = ["family", "log_fitted", "dispersion"]
    by_area = []
    for each in areas:
        keys = ["area", *each.terms]
        own = cells.loc[cells["area"] == each.area, keys].drop_duplicates()
        if each.fitted is not None:
            fitted = each.fitted.assign(area=each.area, family=each.family)
            own = own.merge(fitted[[*keys, *figures]], how="left")
        # As text now, or an area with no vessel effect would turn numbers into floats.
        by_area.append(own.astype({"vessel": "str"}) if "vessel" in own else own)
    return (
        pd.concat(by_area)
        .rename(columns={"gear": "gear_code", "vessel": "vessel_id"})
        .reindex(columns=[*CURVE_KEY, "month", "vessel_id", *figures])
        .astype({"vessel_id": "str", "family": "str"})
        .merge(curves.rows[[*CURVE_KEY, *CURVE_PARAMETERS]])
    )


def _catch_rates(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    figures = ["caught", "traps", "corrected_traps", "n", "n_empty"]
    sums = cells.groupby(keys, as_index=False)[figures].sum()
    caught, n_activities = sums.pop("caught"), sums.pop("n")
    empty_share = sums.pop("n_empty") / n_activities
    return sums.assign(
        raw_kg_per_trap=caught / sums["traps"],
        corrected_kg_per_trap=caught / sums["corrected_traps"],
        n_activities=n_activities,
        empty_share=empty_share,
    )
