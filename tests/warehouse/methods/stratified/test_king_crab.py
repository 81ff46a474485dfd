"""NOAA's files of the Bering Sea slope, against the Alaska Department of Fish and Game's totals."""

import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.slow

# Mature male golden king crab in subareas 2 to 4, in tonnes, and the standard error.
PUBLISHED = {2012: (411.0488, 147.6583), 2016: (821.7992, 257.5590)}
SETTINGS = """preset = "none"
crab.weight = {size = "carapace_length_mm", coefficient = 0.0002988, exponent = 3.135}
survey.categories.mature = {condition = "sex = 1 and carapace_length_mm >= 107", unit = "t"}
"""
TOWS = """select "Year" as year, "Haul Number" as haul, "Stratum" % 10 as stratum,
    "Distance Fished (km)" * 1000 * "Net Width (m)" as swept_area_m2
from file where "Year" >= 2012 and "Stratum" between 21 and 45"""
STRATA = """select "Stratum" % 10 as stratum, sum("Area (km2)") as area_km2
from file where "Stratum" between 21 and 45 group by 1"""


def test_tows_with_a_stratum_and_no_position_give_the_published_totals(workspace, shared, rows):
    folder = shared / "data/bering-slope"
    configure(workspace, SETTINGS)
    for kind, name, query in (("tows", "haul_2002_2016", TOWS), ("strata", "strata", STRATA)):
        load_files(workspace, kind, [folder / f"nmfs_slope_{name}.csv"], ReadOptions(query=query))
    for year in PUBLISHED:
        options = ReadOptions(columns={"year": str(year), "carapace_length_mm": "LENGTH"})
        load_files(workspace, "crabs", [folder / f"nmfs_slope_gkc_specimen_{year}.csv"], options)
    assert [run.message for run in run_jobs(workspace, ["stratified"])] == [None]
    totals = rows(workspace, "from results.stratified_index where stratum = 'all'")
    assert {row["year"]: (row["estimate"], row["se"]) for row in totals} == {
        year: pytest.approx(figures, rel=1e-6) for year, figures in PUBLISHED.items()
    }
    assert len(rows(workspace, "from results.index_series where job = 'stratified'")) == 2
