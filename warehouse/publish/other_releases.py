"""Holds a stock's year while another stock's releases could be subtracted from it.

Each stock's own releases are compared figure by figure. That leaves two ways to a vessel's catch: a
zone shows afresh what its coast holds back, or a new stock shows the records of an older one.
"""

import json
from collections.abc import Iterable, Mapping

from warehouse.publish.differences import Version, change_by_vessel
from warehouse.publish.ledger import Ledger
from warehouse.publish.suppression import VesselRule

# Each vessel's catch, by the JSON of [area, gear, measure].
Cells = Mapping[str, Mapping[str, float]]
LANDED = "landed"


def is_held_for_others(
    ledger: Ledger,
    rule: VesselRule,
    year: int,
    own: str,
    present: Mapping[str, Cells],
    others: Iterable[str],
) -> bool:
    """`present` has the year's stocks, the largest first. The ledger notes a year that goes out."""
    total, ours, ranked = f"all figures of {year}", present[own], list(present)
    own_earlier, now = ledger.earlier.get((own, total), []), Version(ours, [], True)
    at_odds = []
    for other in others if now not in own_earlier else ():
        earlier = [v for v in ledger.earlier.get((other, total), ()) if _share_records(ours, v)]
        is_smaller = other in ranked[: ranked.index(own)]
        # The larger stock's own releases speak for those that showed the same records.
        if not earlier or (not is_smaller and all(_is_among(v, own_earlier) for v in earlier)):
            continue
        changes = [
            change_by_vessel([cell], cells, version)
            for cells in (ours, present.get(other, {}))
            for version in (*earlier, *own_earlier)
            for cell in cells
        ]
        if other not in present:
            changes += [change_by_vessel(_rest(version, ours), {}, version) for version in earlier]
        if not all(map(rule.allows, filter(None, changes))):
            at_odds.append(other)
    if at_odds:
        ledger.held.add((own, total))
        if not ledger.is_releasing:
            return True
        # Or the same releases would hold it again next time.
        ledger.earlier |= {(name, total): [] for name in (own, *at_odds)}
    ledger.present[own, total] = now
    return False


def _share_records(cells: Cells, version: Version) -> bool:
    return any(
        by_vessel.keys() & version.catches.get(cell, ()) for cell, by_vessel in cells.items()
    )


def _is_among(version: Version, versions: Iterable[Version]) -> bool:
    """Whether one of them has the same catches, in the areas that both cover."""
    for each in versions:
        areas = {json.loads(cell)[0] for cell in each.catches}
        cells = [cell for cell in version.catches if json.loads(cell)[0] in areas]
        if cells and not any(change_by_vessel([cell], each.catches, version) for cell in cells):
            return True
    return False


def _rest(version: Version, cells: Cells) -> list[str]:
    """The landings that its total has beyond these cells."""
    return [cell for cell in version.catches.keys() - cells if json.loads(cell)[-1] == LANDED]
