"""One stock's release, less another's of an earlier day, may not give a few vessels away."""

import json

import pytest

from warehouse.publish.ledger import Ledger
from warehouse.publish.other_releases import LANDED, is_held_for_others
from warehouse.publish.suppression import VesselRule

AREAS = {"coast": "AB", "zone": "A", "renamed": "AB", "elsewhere": "B"}
EVEN = [100] * 6
ALL_MORE, ONE_MORE = [200] * 6, [150, *EVEN[1:]]


def held(*weeks, releasing_in=None):
    """A week is its stocks, the largest first, and each vessel's catch in areas A and B."""
    earlier, found = {}, []
    for week, (stocks, *catches) in enumerate(weeks):
        present = {
            stock: {
                json.dumps([area, 66, LANDED]): {f"{area}{n}": kg for n, kg in enumerate(kgs)}
                for area, kgs in zip("AB", catches, strict=True)
                if area in AREAS[stock]
            }
            for stock in stocks.split()
        }
        ledger, rule = Ledger(earlier, week == releasing_in), VesselRule(5, 0.6, 0.9)
        found.append(
            " ".join(
                own
                for own in present
                if is_held_for_others(ledger, rule, 2023, own, present, AREAS.keys() - {own})
            )
        )
        for key, version in ledger.present.items():
            earlier.setdefault(key, []).append(version)
    return found


def test_a_zone_waits_while_its_coast_holds_it_back_and_no_longer():
    both = "coast zone"
    weeks = [(both, EVEN, EVEN), (both, ALL_MORE, ONE_MORE), (both, ALL_MORE, [300] * 6)]
    assert held(*weeks) == ["", "zone", ""]


@pytest.mark.parametrize(
    ("first", "second", "wanted"),
    [
        (("coast", EVEN, EVEN), ("coast zone", ONE_MORE, EVEN), "zone"),
        (("zone", EVEN, EVEN), ("coast zone", ONE_MORE, EVEN), "coast"),
        (("coast", EVEN, EVEN), ("renamed", EVEN, ONE_MORE), "renamed"),
        (("coast", EVEN, [100]), ("zone", EVEN, [100]), "zone"),
        (("coast", EVEN, EVEN), ("renamed", EVEN, EVEN), ""),
        (("coast", EVEN, EVEN), ("renamed", ALL_MORE, EVEN), ""),
        (("coast zone", EVEN, EVEN), ("coast zone", EVEN, ONE_MORE), ""),
        (("zone elsewhere", EVEN, EVEN), ("zone elsewhere", ALL_MORE, ONE_MORE), ""),
    ],
)
def test_a_stock_is_held_only_where_few_vessels_set_it_apart(first, second, wanted):
    assert held(first, second) == ["", wanted]


def test_what_a_person_has_released_is_not_held_again():
    weeks = [("coast", EVEN, EVEN), *[("renamed", ONE_MORE, EVEN)] * 3]
    assert held(*weeks, releasing_in=2) == ["", "renamed", "", ""]
