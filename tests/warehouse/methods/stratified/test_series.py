import pandas as pd
import pytest

import opilio

pytestmark = pytest.mark.slow


def test_a_year_that_missed_part_of_the_usual_area_stays_out_of_the_series(tmp_path):
    tows = pd.DataFrame(
        [(year, n, "AB"[n % 2]) for year in range(2020, 2024) for n in range(12)],
        columns=["year", "tow_number", "stratum"],
    ).query("year != 2022 or stratum == 'A'")
    workspace = opilio.init(tmp_path / "workspace", preset="none")
    workspace.load(
        "catches", tows.assign(swept_area_m2=2500, category="crab", count=1 + tows.index % 5)
    )
    # No year sampled C, so that the years are alike without it.
    workspace.load("strata", pd.DataFrame({"stratum": list("ABC"), "area_km2": [700, 200, 100]}))
    workspace.run("stratified")
    totals = workspace.sql("from results.stratified_index where stratum = 'all' order by year")
    assert totals["area_share"].tolist() == pytest.approx([0.9, 0.9, 0.7, 0.9])
    series = workspace.sql("from results.index_series order by year")
    assert series["year"].tolist() == [2020, 2021, 2023]
