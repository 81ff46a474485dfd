"""The weeks in which landings to date may be shown.

Each week counts as a release of the year's landings. It must therefore keep the rules by itself,
and differ by enough vessels from the other weeks, from the year's total and from earlier releases.
"""

import json
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from warehouse.publish.differences import Version, next_version
from warehouse.publish.ledger import Ledger, ledger_in_use, using
from warehouse.publish.suppression import Cell, withheld_cells
from warehouse.publish.vessel_rules import VesselRules

# Stands in the place of an area.
WHOLE_STOCK = ""

Totals = dict[tuple[str, str], list[Cell]]


def shown_weeks(rules: VesselRules, year: int, weeks: Collection[date]) -> set[tuple[str, date]]:
    """Each area, and WHOLE_STOCK, with each week's last day by which its landings may be shown."""
    by_week = {}
    for week in sorted(weeks):
        where = f"year = {year}"
        # The last week also has the landings that are dated long after it.
        if week < max(weeks):
            where += f" and coalesce(landing_date, landing_month) <= date '{week}'"
        by_week[week] = [
            rules.totals(f, where) for f in (rules.stock_landings, rules.area_landings)
        ]
    alone = Ledger({}, is_releasing=False)
    unheld = _shown(rules, alone, year, by_week)
    if (ledger := ledger_in_use()) is None:
        return unheld
    shown = _shown(rules, ledger, year, by_week)
    if not unheld <= shown:
        ledger.held |= alone.weeks.keys()
        if ledger.is_releasing:
            ledger.earlier |= {key: [] for key in alone.weeks}
            return _shown(rules, ledger, year, by_week)
    return shown


def _shown(
    rules: VesselRules, ledger: Ledger, year: int, by_week: dict[date, list[Totals]]
) -> set[tuple[str, date]]:
    with using(ledger):
        for figures in (rules.stock_landings, rules.area_landings):
            rules.hidden_cells(figures, f"year = {year}")
    kept = {key: list[Version]() for both in by_week.values() for each in both for key in each}
    shown = set()

    def judged(key: tuple[str, str], cells: list[Cell]) -> Version:
        allowed = {cell.key for cell in cells} - withheld_cells(cells, rules.rule)
        others = [ledger.present[key], *kept[key], *ledger.earlier.get(key, ())]
        return next_version(cells, allowed, others, rules.rule)

    for week, (whole, areas) in by_week.items():
        of_whole, of_areas = ({k: judged(k, c) for k, c in each.items()} for each in (whole, areas))
        is_whole_shown = (
            bool(of_whole)
            and all(version.shown for version in of_whole.values())
            and all(version.is_total_shown for version in of_areas.values())
        )
        if is_whole_shown:
            shown.add((WHOLE_STOCK, week))
        for key, version in (of_areas | (of_whole if is_whole_shown else {})).items():
            version = replace(version, is_total_shown=is_whole_shown)
            if version not in (ledger.present[key], *kept[key]):
                kept[key].append(version)
        shown |= {(json.loads(cell)[0], week) for each in of_areas.values() for cell in each.shown}
    ledger.weeks |= kept
    return shown
