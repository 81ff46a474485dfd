import numpy as np
import pytest

from udfs.errors import EstimationError
from udfs.harvest_rule import HarvestRule

GULF = [(27_076, 0.20), (35_929, 0.29), (45_496, 0.346), (103_400, 0.45)]


def test_the_rate_is_numpys_interpolation_with_a_closure_under_the_first_point():
    levels = [*np.linspace(0, 120_000, 97), *(level for level, _ in GULF)]
    rule, line = HarvestRule(GULF), np.transpose(GULF)
    assert [rule.rate(x) for x in levels] == pytest.approx(np.interp(levels, *line, left=0))


def test_a_closure_cuts_the_line():
    rule = HarvestRule([(0, 0), (1, 0.2)], closed_below=0.5)
    assert [rule.rate(level) for level in (0.49, 0.5, 3)] == [0, 0.1, 0.2]


@pytest.mark.parametrize("points", [[], [(2, 0.1), (1, 0.2)], [(1, 0.1), (1, 0.2)]])
def test_levels_must_rise(points):
    with pytest.raises(EstimationError, match="rises"):
        HarvestRule(points)
