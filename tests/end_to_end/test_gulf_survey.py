"""The real survey against Wade et al. (2013)."""

import pandas as pd
import pytest

from loaders.spec import ReadOptions
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.workspace import Workspace


@pytest.fixture(scope="module")
def gulf(shared, tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("gulf"))
    maps, survey = shared / "data/gulf-maps", shared / "data/gulf-survey"
    load_files(workspace, "bathymetry", [maps / "bathymetry.csv"])
    options = ReadOptions(
        set_name="kriging", name_field="name", crs="EPSG:4269", where="name = 'gulf'"
    )
    load_files(workspace, "polygons", [maps / "scs.kriging.polygons.shp"], options)
    load_files(workspace, "tows", sorted(survey.glob("scs.set.*.csv")))
    load_files(workspace, "crabs", sorted(survey.glob("scs.bio.*.csv")))
    assert [run.status for run in run_jobs(workspace, ["biomass"])] == ["succeeded"]
    return workspace


def test_the_published_series_comes_from_the_raw_files(gulf, rows, shared):
    ours = pd.DataFrame(rows(gulf, "from results.survey_biomass"))
    published = pd.read_csv(shared / "expected/published_biomass.csv")
    both = ours.merge(published, on=["year", "category", "polygon"], suffixes=("", "_published"))
    error = (both["estimate"] / both["estimate_published"] - 1).abs().groupby(both["category"])
    assert list(error.count()) == [16] * 6
    assert error.median().max() < 0.02
    assert error.max()["commercial"] < 0.04


def test_2012_has_the_tows_of_appendix_2(gulf, rows):
    query = """select count(*) as n, count_if(n_crabs = 0) as empty,
        round(max(density_per_km2), 2) as highest
        from marts.survey_density where year = 2012 and category = 'commercial'"""
    assert rows(gulf, query) == [{"n": 321, "empty": 86, "highest": 12.17}]


def test_only_the_loran_year_and_the_cape_breton_year_have_no_total(gulf, rows):
    query = "select distinct year from results.survey_biomass where estimate is null order by 1"
    assert [row["year"] for row in rows(gulf, query)] == [1988, 1996]
