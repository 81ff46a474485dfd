"""The years in which a stock's figures, less another stock's, could give away a few vessels."""

import json
from collections import defaultdict
from collections.abc import Iterator

from duckdb import DuckDBPyConnection

from loaders.labels import keys_of
from warehouse.publish.ledger import ledger_in_use
from warehouse.publish.other_releases import LANDED, Cells, is_held_for_others
from warehouse.publish.suppression import WHOSE, VesselRule
from warehouse.settings import Settings
from warehouse.stocks.views import EVERY_STOCKS_ACTIVITY

# By area, gear and vessel: the weight landed, and the catch that enters the catch rates.
Catches = dict[tuple[str, int | None], dict[str, tuple[float, float]]]

IS_OF_THE_STOCK = "area is not null and excluded_reason is distinct from 'outside_stock'"


def years_left_to_others(
    connection: DuckDBPyConnection, settings: Settings, rule: VesselRule
) -> set[int]:
    """Of two stocks that share records, the smaller shows nothing of a year with thin cells.

    While a release is made, a year is also held where another stock's releases call for it.
    """
    ledger = ledger_in_use()
    if len(settings.stocks) < 2 and not ledger:
        return set()
    by_year: dict[int, dict[str, Catches]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(dict))
    )
    for year, stock, area, gear, vessel, landed, usable in connection.execute(
        f"""select year, stock, area, gear_code, if(is_real_vessel, {WHOSE}, ''),
            coalesce(sum(catch_kg), 0),
            coalesce(sum(catch_amount) filter (excluded_reason is null), 0)
        from {EVERY_STOCKS_ACTIVITY} where {IS_OF_THE_STOCK} group by all"""
    ).fetchall():
        by_year[year][stock][area, gear][vessel] = (round(landed, 3), round(usable, 3))
    species = {name: _species(settings, name) for name in settings.stocks}
    own, years = settings.stock, set()
    # A stock that is no longer declared could have been of any species.
    of_its_species = [
        name
        for name in sorted({name for name, _ in ledger.earlier} - {own} if ledger else ())
        if name not in species or _may_be_the_same(species[own], species[name])
    ]
    for year, stocks in by_year.items():
        ranked = sorted(stocks.keys() & species, key=lambda name: (-_landed(stocks[name]), name))
        for other in ranked[: ranked.index(own)] if own in ranked else ():
            ours, theirs = stocks[own], stocks[other]
            shares_an_area = not {area for area, _ in ours}.isdisjoint(area for area, _ in theirs)
            if shares_an_area and _may_be_the_same(species[own], species[other]):
                is_alike = species[own] == species[other]
                if not (is_alike and all(map(rule.allows, filter(None, _groups(ours, theirs))))):
                    years.add(year)
        if ledger and own in ranked and year not in years:
            present = {name: _as_cells(stocks[name]) for name in ranked}
            if is_held_for_others(ledger, rule, year, own, present, of_its_species):
                years.add(year)
    return years


def _as_cells(catches: Catches) -> Cells:
    return {
        json.dumps([area, gear, measure]): {
            vessel: each[place] for vessel, each in by_vessel.items() if vessel and each[place]
        }
        for (area, gear), by_vessel in catches.items()
        for place, measure in enumerate((LANDED, "usable"))
    }


def _groups(ours: Catches, theirs: Catches) -> Iterator[dict[str, float]]:
    """The groups of vessels of which every difference between the two stocks is a sum."""
    for cell in ours.keys() | theirs:
        first, second = ours.get(cell, {}), theirs.get(cell, {})
        for measure in (0, 1):
            amounts = [
                {v: each[measure] for v, each in side.items() if each[measure]}
                for side in (first, second)
            ]
            gaps = {
                v: abs(amounts[0].get(v, 0) - amounts[1].get(v, 0)) for v in first.keys() | second
            }
            for group in (*amounts, {vessel: gap for vessel, gap in gaps.items() if gap}):
                # Slips that belong to no real vessel give no one away.
                yield {vessel: amount for vessel, amount in group.items() if vessel}


def _landed(catches: Catches) -> float:
    return sum(landed for by_vessel in catches.values() for landed, _ in by_vessel.values())


def _species(settings: Settings, stock: str) -> tuple[bool, set[str]]:
    """Whether the stock selects its species, and their labels, or else those of [fishery]."""
    selected = settings.stocks[stock].species
    if not selected:
        fishery = settings.of_stock(stock).value("fishery")
        return False, {str(fishery["species_code"]), *fishery["species_names"]}
    return True, set(keys_of(selected))


def _may_be_the_same(first: tuple[bool, set[str]], second: tuple[bool, set[str]]) -> bool:
    return not (first[0] and second[0] and first[1].isdisjoint(second[1]))
