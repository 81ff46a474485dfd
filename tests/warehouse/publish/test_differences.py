"""No two releases may differ by the catches of too few vessels."""

from itertools import combinations

import numpy as np
import pytest

from tests.gulf import gulf_settings
from warehouse.errors import OpilioError
from warehouse.publish.differences import next_version
from warehouse.publish.postgres import connection_string
from warehouse.publish.suppression import Cell, VesselRule, withheld_cells
from warehouse.settings.sections.publish import PublishSettings

RULE = VesselRule(5, 0.6, 0.9)


def release(catches, earlier):
    """`catches` is an array of areas by vessels."""
    cells = [
        Cell(str(area), {str(v): float(kg) for v, kg in enumerate(row) if kg}, row.sum())
        for area, row in enumerate(catches)
    ]
    allowed = {cell.key for cell in cells} - withheld_cells(cells, RULE)
    return next_version(cells, allowed, earlier, RULE)


@pytest.mark.parametrize(
    ("catches", "is_allowed"),
    [([1] * 5, True), ([1] * 4, False), ([61, 10, 10, 10, 9], False), ([46, 45, 3, 3, 3], False)],
)
def test_one_or_two_vessels_may_not_dominate(catches, is_allowed):
    assert RULE.allows({str(n): kg for n, kg in enumerate(catches)}) == is_allowed


def test_a_held_figure_goes_once_enough_vessels_have_changed():
    catches, versions = np.full((1, 8), 100.0), []
    for vessel in range(6):
        versions.append(release(catches, versions))
        catches[0, vessel] += 50
    assert [bool(each.shown) for each in versions] == [True, False, False, False, False, True]


@pytest.mark.parametrize("seed", range(20))
def test_no_subtraction_between_any_two_weeks_isolates_few_vessels(seed):
    rng = np.random.default_rng(seed)
    catches, versions, truths = np.full((3, 12), 100.0), [], []
    for _ in range(15):
        catches = catches + 50 * (rng.random(catches.shape) < rng.choice([0.05, 0.2, 0.7], (3, 1)))
        versions.append(release(catches, versions))
        truths.append(catches)
    assert sum(len(each.shown) for each in versions[1:]) > 5
    for (first, before), (second, after) in combinations(zip(versions, truths, strict=True), 2):
        in_both = [int(area) for area in {*first.shown} & {*second.shown}]
        known = [(after - before)[area] for area in in_both]
        if first.is_total_shown and second.is_total_shown:
            total = (after - before).sum(axis=0)
            known += [total, total - sum(known)]
        assert not [gap for gap in known if 0 < np.count_nonzero(gap) < 5]


@pytest.mark.parametrize(
    "setting",
    [
        'database = "postgresql://me:hunter2@localhost/db"',
        'database = "dbname=db password=hunter2"',
        'user = "me:hunter2"',
    ],
)
def test_a_password_among_the_settings_is_refused_and_never_shown(setting):
    settings = gulf_settings(f'[publish.postgres]\nhost = "127.0.0.1"\n{setting}')
    with pytest.raises(OpilioError, match="PGPASSWORD") as refusal:
        connection_string(settings.section(PublishSettings).postgres)
    assert "hunter2" not in str(refusal.value)
