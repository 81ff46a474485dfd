"""Stratified totals for each year and category of a table of tows."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from udfs.checks import Check
from udfs.heavy_tails import PooledTail
from udfs.result import Result, draw_series
from udfs.stratified.totals import ALL, COLUMNS, Rules, stratified_totals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class StratifiedTotal(Result):
    title = "Stratified total"

    # One row per year and category.
    totals: pd.DataFrame
    # One row per year, category and stratum.
    strata: pd.DataFrame

    @property
    def rows(self) -> pd.DataFrame:
        """Both tables as one, with each total after its strata."""
        both = pd.concat([self.strata, self.totals])
        return both.sort_values(["year", "category"], kind="stable", ignore_index=True)

    def draw(self, axes: "Axes") -> None:
        if self.totals["year"].notna().all():
            draw_series(axes, self.totals, "estimate", "Total", by="category")
        else:
            draw_series(axes, self.strata, "estimate", "Total", x="stratum", by="category")


def stratified_series(tows: pd.DataFrame, strata: pd.DataFrame, rules: Rules) -> StratifiedTotal:
    """`tows` has year, category, stratum and density; `strata` has year, stratum and area_km2.

    A year or a category may be missing throughout, and is then one group.
    """
    frames, checks = [], []
    tails: dict[str | None, defaultdict[str, PooledTail]] = {}
    for year, of_year in tows.groupby("year", dropna=False):
        number = None if pd.isna(year) else int(year)
        own = strata if number is None else strata[strata["year"] == year]
        areas_km2 = own.set_index("stratum")["area_km2"].sort_index(key=_in_natural_order)
        found = _without_stratum(of_year, areas_km2)
        for category, rows in of_year.groupby("category", dropna=False):
            if areas_km2.empty:
                break
            name = None if pd.isna(category) else str(category)
            earlier = tails.setdefault(name, defaultdict(PooledTail))
            totals, of_category = stratified_totals(rows, areas_km2, rules, earlier)
            frames.append(totals.assign(year=number, category=name))
            found += [replace(check, subject=name) for check in of_category]
        checks += [replace(check, year=number) for check in found]
    columns = ["year", "category", *COLUMNS]
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)
    table, is_total = table[columns].astype({"year": "Int64"}), table["stratum"] == ALL
    parts = (table[chosen].reset_index(drop=True) for chosen in (is_total, ~is_total))
    return StratifiedTotal(*parts, findings=checks)


def _in_natural_order(labels: pd.Index) -> pd.Index:
    """Stratum 9 comes before stratum 10."""
    return labels.map(lambda label: label.zfill(20) if label.isdigit() else label)


def _without_stratum(tows: pd.DataFrame, areas_km2: pd.Series) -> list[Check]:
    if areas_km2.empty:
        return [Check("tows_without_stratum", "fail", "No strata are given for this year.")]
    is_unknown = ~tows["stratum"].isin(areas_km2.index)
    if not is_unknown.any():
        return []
    labels = sorted(set(tows.loc[is_unknown, "stratum"].fillna("none")))
    message = (
        f"{is_unknown.mean():.1%} of the tows are in no stratum that has an area (their stratum: "
        f"{', '.join(labels[:6])}), and are left out. Tows and strata must use the same labels."
    )
    if is_unknown.all():
        return [Check("tows_without_stratum", "fail", message, value=1.0)]
    return [Check("tows_without_stratum", "warn", message, value=is_unknown.mean())]
