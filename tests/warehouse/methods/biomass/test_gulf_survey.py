"""The real survey against Wade et al. (2013)."""

import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.methods.forecast.demo.published import TABLE_6
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

SETTINGS = """
    forecast.last_year = 2012
    sensitivity.years = [2012]
    sensitivity.tow_sets.2012.richest = ["GP151F"]
"""


@pytest.fixture(scope="module")
def gulf(shared, tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("gulf"), "gulf")
    maps, survey = shared / "data/gulf-maps", shared / "data/gulf-survey"
    load_files(workspace, "bathymetry", [maps / "bathymetry.csv"])
    options = ReadOptions(
        set_name="kriging", name_field="name", crs="EPSG:4269", where="name = 'gulf'"
    )
    load_files(workspace, "polygons", [maps / "scs.kriging.polygons.shp"], options)
    load_files(workspace, "tows", sorted(survey.glob("scs.set.*.csv")))
    load_files(workspace, "crabs", sorted(survey.glob("scs.bio.*.csv")))
    load_files(workspace, "landings", [survey / "landings.csv"])
    configure(workspace, SETTINGS)
    runs = run_jobs(workspace, ["biomass-sensitivity", "forecast"])
    assert [run.status for run in runs] == ["succeeded"] * 3, runs
    return workspace


def test_the_published_series_comes_from_the_raw_files(gulf, rows, shared):
    ours = pd.DataFrame(rows(gulf, "from results.survey_biomass"))
    published = pd.read_csv(shared / "expected/published_biomass.csv")
    both = ours.merge(published, on=["year", "category", "polygon"], suffixes=("", "_paper"))
    error = (both["estimate"] / both["estimate_paper"] - 1).abs().groupby(both["category"])
    assert list(error.count()) == [16] * 6
    assert error.median().max() < 0.02
    assert error.max()["commercial"] < 0.04


def test_2012_has_the_tows_of_appendix_2(gulf, rows):
    query = """select count(*) as n, count_if(n_crabs = 0) as empty,
        round(max(density_per_km2), 2) as highest
        from marts.survey_density where year = 2012 and category = 'commercial'"""
    assert rows(gulf, query) == [{"n": 321, "empty": 86, "highest": 12.17}]


def test_only_two_years_and_two_ill_measured_totals_are_withheld(gulf, rows):
    """The Loran year, the Cape Breton year, and totals with over 5% of their crabs unclassified.

    A few years also cannot tell the rare shell conditions apart.
    """
    query = """select distinct year, if(year in (1988, 1996), 'any', category)
        from results.survey_biomass
        where estimate is null and category !~ 'primiparous|shell_[25]' order by 1"""
    found = [tuple(row.values()) for row in rows(gulf, query)]
    assert found == [(1988, "any"), (1989, "shell_4"), (1993, "r4"), (1996, "any")]


def test_the_whole_chain_gives_table_6(gulf, rows):
    query = """select year, mean from results.recruitment_forecast
        where stage = 'r1' and year between 2013 and 2015"""
    ours = dict(row.values() for row in rows(gulf, query))
    assert ours == pytest.approx({year: mean for year, mean, *_ in TABLE_6}, rel=0.05)
    used = """select source, polygon, min(year) as first, max(year) as last
        from results.forecast_input where excluded_reason is null group by all"""
    assert [tuple(row.values()) for row in rows(gulf, used)] == [("biomass", "gulf", 1997, 2012)]
    warned = "select check_name, year from meta.checks where job = 'forecast' and status <> 'pass'"
    assert rows(gulf, warned) == [{"check_name": "survival_over_one", "year": 2011}]


def test_the_sensitivity_table_gives_the_totals_of_appendix_2(gulf, rows):
    query = """select variogram || ' ' || kriging, estimate from results.survey_sensitivity
        where tows_left_out is null and variogram like 'appendix%'"""
    # The appendix uses the polygon's area in UTM, and we the official one.
    ours = {name: total * 58_047 / 57_840 for name, total in map(dict.values, rows(gulf, query))}
    published = {
        "appendix_2_annual drift": 75_082,
        "appendix_2_annual ordinary": 77_785,
        "appendix_2_averaged drift": 73_849,
        "appendix_2_averaged ordinary": 76_591,
    }
    assert ours == pytest.approx(published, rel=0.005)


def test_the_adopted_row_is_the_biomass_jobs_and_the_richest_tow_matters(gulf, rows):
    table = pd.DataFrame(rows(gulf, "from results.survey_sensitivity"))
    (adopted,) = table[table["is_adopted"]].itertuples()
    (own,) = rows(gulf, "from results.survey_biomass where year = 2012 and category = 'commercial'")
    assert (adopted.estimate, adopted.se) == pytest.approx((own["estimate"], own["se"]))
    dropped = table.query("variogram == 'averaged' and kriging == 'drift'").set_index("left_out_of")
    assert list(dropped.loc[["variogram", "everything"], "n_tows"]) == [321, 320]
    assert dropped.loc["everything", "relative_change"] < -0.015
    assert dropped.loc["everything", "cv_rmse_per_km2"] < adopted.cv_rmse_per_km2
