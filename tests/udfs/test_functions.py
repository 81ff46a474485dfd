import pytest

from tests.gulf import gulf_settings
from warehouse.store.functions import register_functions


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("crab_weight_g(100)", 0.0002665 * 100**3.098),
        ("crab_weight_g(10, exponent := 3, coefficient := 0.5)", 500),
        ("crab_weight_g(0)", None),
        ("male_is_mature(100, 25)", True),
        ("male_is_mature(100, 17)", False),
        ("male_is_mature(100, 0)", None),
        ("male_is_mature(100, null, mature_over_mm := 90)", True),
        ("position_degrees(6443464)", 64.7244),
        ("position_degrees(-6443.464)", -64.7244),
        ("position_degrees(-64.7244)", -64.7244),
        ("position_degrees(6463464)", None),
        ("position_degrees(644346400)", None),
        ("degrees_minutes_to_degrees(130)", 1.5),
    ],
)
def test_scalar_functions(connection, call, expected):
    register_functions(connection, gulf_settings())
    assert connection.sql(f"select {call}").fetchone()[0] == pytest.approx(expected)


def test_defaults_follow_the_settings(connection):
    register_functions(connection, gulf_settings("crab.weight = {coefficient = 2, exponent = 2}"))
    assert connection.sql("select crab_weight_g(3)").fetchone() == (18,)
