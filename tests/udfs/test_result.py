from dataclasses import dataclass

import pandas as pd
import pytest

from udfs.checks import Check
from udfs.result import Result, ResultBuilder


@dataclass(frozen=True, repr=False, eq=False)
class Totals(Result):
    totals: pd.DataFrame
    residuals: pd.DataFrame


def test_a_builder_joins_each_tables_rows_and_leaves_the_other_tables_empty():
    builder = ResultBuilder()
    builder.add("totals", [{"year": 2020}])
    builder.add("totals", [])
    builder.add("totals", pd.DataFrame({"year": [2021]}))
    builder.record(Check("thin", "warn", "Few tows."))
    result = builder.build(Totals)
    assert result.totals["year"].to_dict() == {0: 2020, 1: 2021}
    assert result.residuals.empty
    assert result.checks["check_name"].tolist() == ["thin"]


def test_rows_for_a_misspelt_table_are_not_lost_unseen():
    builder = ResultBuilder()
    builder.add("total", [{"year": 2020}])
    with pytest.raises(TypeError, match="total"):
        builder.build(Totals)
