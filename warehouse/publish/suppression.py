"""Which cells of a total to withhold, so that no subtraction uncovers a small group of vessels."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from math import fsum

# Joins a vessel to its licence and its holder, in the keys of a cell's catches.
SEPARATOR = "\x1f"
# Such a key, from marts.fishing_activity. With no licence or holder, a vessel stands for itself.
WHOSE = f"""concat_ws(chr({ord(SEPARATOR)}), vessel_id,
    coalesce(licence, 'vessel ' || vessel_id), coalesce(holder, licence, 'vessel ' || vessel_id))"""


@dataclass(frozen=True)
class VesselRule:
    min_vessels: int
    max_vessel_share: float
    max_two_vessel_share: float = 1.0

    def allows(self, catch_by_vessel: Mapping[str, float]) -> bool:
        """The rule must hold for the vessels, and again for their licences and their holders."""
        by_level: defaultdict[int, Counter[str]] = defaultdict(Counter)
        for key, catch in catch_by_vessel.items():
            for level, name in enumerate(key.split(SEPARATOR)):
                by_level[level].update({name: catch})
        return bool(by_level) and all(self._holds(each.values()) for each in by_level.values())

    def _holds(self, catches: Collection[float]) -> bool:
        largest, total = sorted(catches, reverse=True), fsum(catches)
        # Where one or two vessels are enough for a figure, they may also be all of it.
        shares = (self.max_vessel_share, self.max_two_vessel_share)[: self.min_vessels - 1]
        return len(catches) >= self.min_vessels and all(
            fsum(largest[:n]) <= share * total for n, share in enumerate(shares, start=1)
        )


@dataclass(frozen=True)
class Cell:
    key: str
    catch_by_vessel: Mapping[str, float]
    # Of two cells that would do as a complement, the smaller is withheld.
    size: float


def withheld_cells(cells: Iterable[Cell], rule: VesselRule) -> set[str]:
    """The cells that break the rule, and as many others as it takes to hide them.

    The total less the published cells is the sum of those withheld, so that sum must itself keep
    the rule. Until it does, the smallest of the other cells joins them.
    """
    ordered = sorted(cells, key=lambda cell: (cell.size, cell.key))
    withheld = [cell for cell in ordered if not rule.allows(cell.catch_by_vessel)]
    others = [cell for cell in ordered if rule.allows(cell.catch_by_vessel)]
    while withheld and others and not rule.allows(_together(withheld)):
        withheld.append(others.pop(0))
    return {cell.key for cell in withheld}


def _together(cells: Iterable[Cell]) -> Mapping[str, float]:
    catches: Counter[str] = Counter()
    for cell in cells:
        catches.update(cell.catch_by_vessel)
    return catches
