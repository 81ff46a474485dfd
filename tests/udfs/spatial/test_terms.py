import numpy as np
import pandas as pd
import pytest

from udfs.errors import EstimationError
from udfs.spatial.terms import choose_effects


def effects(tows, **changes):
    places = pd.DataFrame({"x_km": np.arange(40.0), "y_km": 0.0, "depth_m": 50 + np.arange(40.0)})
    usual = {"year": np.repeat([2001, 2002, 2003, 2004], 10), "vessel": None}
    return choose_effects(places.assign(**usual | tows), places, **changes)


def test_only_vessels_linked_to_the_reference_get_an_effect():
    vessels = ["old"] * 10 + ["a"] * 5 + ["b"] * 10 + ["c"] * 15
    chosen = effects({"vessel": vessels})
    assert (chosen.formula, chosen.reference_vessel) == (
        "0 + C(year) + smooth(depth_m) + C(vessel)",
        "c",
    )
    assert chosen.tows["vessel"].tolist() == ["c"] * 10 + vessels[10:]
    assert chosen.checks[0].message.startswith("old never towed")
    assert set(effects({"vessel": vessels}, reference_vessel="a").cells["vessel"]) == {"a"}
    with pytest.raises(EstimationError, match="made no tow"):
        effects({"vessel": vessels}, reference_vessel="z")


def test_a_few_missing_depths_are_filled_and_many_drop_the_smooth():
    few = effects({"depth_m": [np.nan, *range(51, 90)]})
    assert (few.tows["depth_m"][0], few.checks[0].name) == (50, "missing_depths")
    many = {"depth_m": [np.nan] * 10 + [*range(60, 90)]}
    assert effects(many).formula == "0 + C(year)"
    with pytest.raises(EstimationError, match="have no depth"):
        effects(many, formula="0 + C(year) + log(depth_m)")
