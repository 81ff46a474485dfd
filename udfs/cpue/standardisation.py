"""From activities to each area's index: soak curves, then cells, then a model for each area."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from udfs.checks import Check
from udfs.cpue.activities import Activities
from udfs.cpue.activity_figures import CURVE_PARAMETERS
from udfs.cpue.correction import SoakRules
from udfs.cpue.curves import CURVE_KEY, Curves, MapFits, fit_curves, one_by_one
from udfs.cpue.families import Family
from udfs.cpue.index import standardise
from udfs.cpue.task import AreaIndex, IndexTask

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


@dataclass(frozen=True)
class Standardisation:
    rules: IndexRules
    curves: Curves
    cells: pd.DataFrame
    areas: list[AreaIndex]

    @property
    def checks(self) -> list[Check]:
        return [*self.curves.checks, *(check for each in self.areas for check in each.checks)]

    def index_rows(self) -> pd.DataFrame:
        """A row for every area and year with an activity: what has no index says why."""
        rows = _catch_rates(self.cells, ["area", "year"]).drop(columns=["traps", "corrected_traps"])
        years = [
            {"area": each.area, "year": year, "status": status}
            for each in self.areas
            for year, status in each.missing.items()
        ]
        years += [
            {"area": each.area, **row, "status": "ok", "family": each.family}
            for each in self.areas
            for row in each.index
        ]
        columns = ["area", "year", *_INDEX_FIGURES, "status", "family"]
        rows = rows.merge(pd.DataFrame(years).reindex(columns=columns))
        statistics = {"lognormal": "median", "gamma": "mean", "tweedie": "mean"}
        return rows.assign(statistic=rows["family"].map(statistics))

    def curve_rows(self) -> pd.DataFrame:
        """Each curve, with the effort that it corrects."""
        effort = _catch_rates(self.cells.rename(columns={"gear": "gear_code"}), CURVE_KEY)
        return self.curves.rows.drop(columns="usual_power").merge(
            effort.drop(columns=["empty_share", "n_activities"])
        )

    def cell_rows(self, counted_areas: Collection[str]) -> pd.DataFrame:
        """Each combination of the model's terms that was fished, with its curve and its fit."""
        figures = ["family", "log_fitted", "dispersion"]
        by_area = []
        for each in self.areas:
            keys = ["area", *each.terms]
            own = self.cells.loc[self.cells["area"] == each.area, keys].drop_duplicates()
            if each.fitted is not None:
                fitted = each.fitted.assign(area=each.area, family=each.family)
                own = own.merge(fitted[[*keys, *figures]], how="left")
            # As text now, or an area with no vessel effect would turn numbers into floats.
            by_area.append(own.astype({"vessel": "str"}) if "vessel" in own else own)
        cells = pd.concat(by_area)
        cells = cells.rename(columns={"gear": "gear_code", "vessel": "vessel_id"})
        return (
            cells.reindex(columns=[*CURVE_KEY, "month", "vessel_id", *figures])
            .astype({"vessel_id": "str", "family": "str"})
            .merge(self.curves.rows[[*CURVE_KEY, *CURVE_PARAMETERS]])
            .assign(
                tweedie_power=self.rules.tweedie_power,
                is_counted=lambda rows: rows["area"].isin(list(counted_areas)),
            )
        )


def standardise_areas(
    activities: Activities, rules: IndexRules, seed: int, map_fits: MapFits = one_by_one
) -> Standardisation:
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
    return Standardisation(rules, curves, cells, areas)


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
