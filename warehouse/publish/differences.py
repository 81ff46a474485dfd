"""Which cells of a total to hold back, so that no earlier release can be subtracted from them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from warehouse.publish.suppression import Cell, VesselRule

# Less than a gram is the rounding of a sum, and no change.
_SAME_WITHIN = 1e-3


@dataclass(frozen=True)
class Version:
    """A total's cells as they were at a release, whether or not they were shown."""

    catches: Mapping[str, Mapping[str, float]]
    shown: Sequence[str]
    is_total_shown: bool


def next_version(
    cells: Collection[Cell], allowed: Collection[str], earlier: Sequence[Version], rule: VesselRule
) -> Version:
    """What may be shown now, of the cells that the rule allows by themselves.

    A cell is held while too few vessels' catches set it apart from any release that showed it.
    The total less the cells shown in two releases is a difference too. Until that one keeps the
    rule, the smallest cell that has changed is held as well.
    """
    now = {cell.key: cell.catch_by_vessel for cell in cells}

    def gives_away(keys: Iterable[str], version: Version) -> bool:
        change = change_by_vessel(keys, now, version)
        return bool(change) and not rule.allows(change)

    shown = [
        cell.key
        for cell in sorted(cells, key=lambda cell: (cell.size, cell.key))
        if cell.key in allowed
        and not any(cell.key in each.shown and gives_away([cell.key], each) for each in earlier)
    ]
    totals = [(each, {*now, *each.catches}) for each in earlier if each.is_total_shown]
    is_total_shown = not any(gives_away(keys, each) for each, keys in totals)
    while is_total_shown and (
        complements := [
            key
            for each, keys in totals
            if gives_away(keys - ({*shown} & {*each.shown}), each)
            for key in shown
            if key in each.shown and change_by_vessel([key], now, each)
        ]
    ):
        shown.remove(complements[0])
    return Version(now, sorted(shown), is_total_shown)


def change_by_vessel(
    keys: Iterable[str], now: Mapping[str, Mapping[str, float]], version: Version
) -> dict[str, float]:
    """By vessel, how much its catch in these cells together has gone up or down."""
    change: Counter[str] = Counter()
    for key in keys:
        change.update(now.get(key, {}))
        change.subtract(version.catches.get(key, {}))
    return {vessel: abs(gap) for vessel, gap in change.items() if abs(gap) > _SAME_WITHIN}
