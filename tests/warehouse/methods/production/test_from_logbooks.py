"""A stock made of the warehouse's own CPUE and landings, with one year of few vessels."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from udfs.production.simulate import Stock, simulate
from warehouse.loading.load import load_files
from warehouse.publish.public_database import write_public_database
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

THIN_YEAR = 2005
SETTINGS = """
[production]
indices = [{ job = "cpue", time_of_year = 0 }]
fixed = { shape = 2 }
"""
TRUTH = simulate(Stock(index_sd=0.1), 35, np.random.default_rng(4))


def assess(folder, thin_catch_factor):
    """Ten vessels make four trips a year, but for the thin year's three."""
    rng, series, rows = np.random.default_rng(1), TRUTH.series, []
    for year, catch_t, index in zip(
        series.years, series.catch, series.indices[0].value, strict=True
    ):
        vessels, factor = (3, thin_catch_factor) if year == THIN_YEAR else (10, 1)
        kg = 1000 * catch_t / (4 * vessels)
        for vessel, trip in np.ndindex(vessels, 4):
            traps = round(kg / (90 * index) * rng.lognormal(0, 0.05))
            rows.append(
                (12001 + vessel, f"{year}-05-{10 + 2 * trip}", "12", traps, 48, round(factor * kg))
            )
    columns = ["vessel", "landing_date", "area", "traps", "soak_hours", "catch_kg"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "logbook.csv", index=False)
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, SETTINGS)
    load_files(workspace, "logbooks", [folder / "logbook.csv"], ReadOptions())
    runs = run_jobs(workspace, ["production"])
    assert [(run.job, run.message) for run in runs] == [("cpue", None), ("production", None)]
    return workspace


def published(workspace, name="public"):
    path = workspace.root.parent / f"{name}.duckdb"
    path.unlink(missing_ok=True)
    write_public_database(workspace, workspace.settings(), path)
    with duckdb.connect(path) as database:
        names = database.sql(
            "select table_name from duckdb_tables() where table_name like 'production_%'"
        ).fetchall()
        tables = {name: database.sql(f"from results.{name}").df() for (name,) in names}
        checks = database.sql("from meta.checks where job = 'production' order by check_name").df()
    return tables | {"checks": checks}


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("logbooks"), 1.0)


def test_the_stock_gets_advice_and_the_thin_year_has_no_figure(assessed):
    tables = published(assessed)
    assert len(tables["production_advice"]) == 20
    status = tables["production_status"].set_index("year").sort_index()
    assert status["b_bmsy"].to_numpy() == pytest.approx(TRUTH.b_bmsy, rel=0.35)
    assert status.loc[THIN_YEAR].filter(regex="^f").isna().all()
    assert status.loc[THIN_YEAR + 1].notna().all()
    assert THIN_YEAR not in set(tables["production_fit"]["time"])
    data = tables["production_data"]
    assert set(data.loc[data["observed"].isna(), "year"]) == {THIN_YEAR}


def test_what_is_published_is_the_same_whatever_was_caught_in_the_thin_year(assessed, tmp_path):
    one, other = published(assessed), published(assess(tmp_path, 1.05))
    for name, table in one.items():
        pd.testing.assert_frame_equal(table, other[name], atol=1e-6, obj=name)


@pytest.mark.parametrize(
    ("setting", "is_run_again"),
    [
        ('withheld_years = "use"', True),
        ("[confidentiality]\nmin_vessels = 11", False),
    ],
)
def test_a_fit_that_used_a_withheld_year_is_not_published(
    assessed, tmp_path, rows, setting, is_run_again
):
    workspace = Workspace(shutil.copytree(assessed.root, tmp_path / "copy"))
    configure(workspace, SETTINGS + setting)
    if is_run_again:
        run_jobs(workspace, ["production"])
        assert len(rows(workspace, f"from results.production_fit where time = {THIN_YEAR}")) == 2
    tables = published(workspace)
    stock = tables.pop("production_stock").drop(columns="run_id").dropna(axis="columns")
    assert stock.to_dict("records") == [{"stock": "default", "verdict": "withheld"}]
    assert [name for name, table in tables.items() if len(table)] == []
