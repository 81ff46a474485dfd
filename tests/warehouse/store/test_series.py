"""The one long table of indices."""

import duckdb
import pandas as pd
import pytest

from warehouse.errors import OpilioError
from warehouse.store.series import chosen_series, series_rows


@pytest.mark.parametrize(
    ("error", "cv"), [("20 as se", 0.2), ("0.2 as cv", 0.2), ("0.5 as log_se", 0.532940)]
)
def test_the_cv_comes_from_the_standard_error_however_wide_the_limits(error, cv):
    query = f"""select 's' as series, 'a' as area, 2020 as year, 100.0 as estimate, 10 as ci_low,
        900 as ci_high, 't' as unit, 1 as run_id, {error}"""
    (found,) = duckdb.sql(f"select cv from ({series_rows('job', query)})").fetchall()
    assert found == pytest.approx((cv,))


def test_a_series_is_chosen_whatever_its_case_but_not_whatever_its_sign():
    every = pd.DataFrame([{"job": "indices", "survey": None, "series": "Mâles <95", "area": "all"}])
    assert len(chosen_series(every, "rule.index", job="indices", series="males<95")) == 1
    with pytest.raises(OpilioError, match="no index"):
        chosen_series(every, "rule.index", job="indices", series="Mâles 95+")
