"""One more boat between two snapshots, and a logbook that is withdrawn."""

import duckdb
import pandas as pd
import pytest

from tests.gulf import configure, gulf_settings
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.methods.forecast.demo.published import YEARS, published_columns
from warehouse.publish.selection import public_queries
from warehouse.publish.snapshot import publish_snapshot
from warehouse.publish.vessel_rules import withheld_index, withheld_landings
from warehouse.report.output import write_reports
from warehouse.running.job import all_jobs
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long


def load_boats(workspace, name, catches_kg, years=(2023,)):
    path = workspace.root / f"{name}.csv"
    pd.DataFrame(
        {"vessel": f"{name}{n}", "date": f"{year}-05-{day}", "traps": 50, "kg": kg}
        | {"area": "12", "lat": 47.55, "lon": -63.55 if n else -62.55}
        for n, kg in enumerate(catches_kg)
        for year in years
        for day in (10, 12)
    ).to_csv(path, index=False)
    load_files(workspace, "logbooks", [path])


def published(workspace, *queries):
    with duckdb.connect(publish_snapshot(workspace).database_path, read_only=True) as connection:
        return [connection.sql(query).fetchall() for query in queries]


def test_one_more_boat_cannot_be_subtracted(workspace, capsys, rows):
    totals = [
        f"select landings_t from marts.{name}" for name in ("fishing_season", "stock_landings")
    ]
    (workspace.root / "quotas.csv").write_text("year,area,quota_t\n2023,12,40\n")
    load_files(workspace, "quotas", [workspace.root / "quotas.csv"])
    load_boats(workspace, "fleet", [1000] * 5 + [6000])
    run_jobs(workspace)
    cells = "select n_vessels from results.cpue_grid"
    assert published(workspace, *totals, cells) == [[(22,)], [(22,)], [(5,)]]
    assert "differ" not in capsys.readouterr().err

    with workspace.read() as connection:
        for share, is_withheld in ((0.55, False), (0.5, True)):
            settings = gulf_settings(f"[confidentiality]\nmax_vessel_share = {share}")
            assert withheld_landings(connection, settings) == ({2023} if is_withheld else set())
            assert bool(withheld_index(connection, settings)) == is_withheld
            season = connection.sql(
                public_queries(connection, settings, [all_jobs()["cpue"]])["marts.fishing_season"]
            )
            figures = season.select("landings_t, raw_kg_per_trap, day_85_percent_landed").fetchone()
            assert [figure is None for figure in figures] == [is_withheld] * 3
        tighter = gulf_settings("[confidentiality]\nmax_vessel_share = 0.58")
        assert not connection.sql(
            public_queries(connection, tighter, [all_jobs()["cpue"]])["results.cpue_grid"]
        ).fetchall()

    load_boats(workspace, "late", [1500])
    run_jobs(workspace, ["cpue"])
    status = "select run_id, withheld_reason from meta.job_status where job = 'quotas'"
    assert published(workspace, *totals, status) == [[(22,)], [], [(None, "other_loads")]]
    told = capsys.readouterr().err
    assert "`opilio run quotas`" in told
    assert "--release-held" in told
    run_jobs(workspace)
    dated = "select raw_kg_per_trap, as_of is not null, is_withheld from marts.fishing_season"
    found = published(workspace, *totals, dated, "select raw_kg_per_trap from results.cpue_index")
    rate = pytest.approx(11_000 / 300)
    assert found == [[(22,)], [(22,)], [(rate, True, False)], [(rate,)]]
    write_reports(workspace)
    assert "as they were released" in (workspace.reports / "report-en.html").read_text("utf-8")

    publish_snapshot(workspace, "Agreed with the skipper")
    assert {row["reason"] for row in rows(workspace, "from meta.releases")} == {
        "Agreed with the skipper"
    }
    assert published(workspace, *totals, dated)[:2] == [[(25,)], [(25,)]]
    load_boats(workspace, "more", [100] * 5 + [200])
    run_jobs(workspace)
    # The map's cell with five of these boats has changed by enough of them.
    assert published(workspace, *totals, cells) == [[(26.4,)], [(26.4,)], [(10,)]]

    for load_id in (4, 3, 2):
        unload(workspace, load_id)
    tables = ["marts.fishing_season", "results.cpue_index", "results.index_series", "meta.checks"]
    assert published(workspace, *(f"from {table}" for table in tables)) == [[]] * 4


def test_a_forecast_on_logbook_landings_leaves_only_with_the_same_boats(tmp_path):
    workspace, path = Workspace.create(tmp_path, "gulf"), tmp_path / "stages.csv"
    pd.DataFrame(published_columns()).drop(columns="landings_kt").to_csv(path, index=False)
    load_files(workspace, "stage-series", [path])
    load_boats(workspace, "fleet", [1_000_000] * 6, YEARS)
    run_jobs(workspace)
    tables = ("marts.fishing_season", "results.forecast_landings")
    totals = [f"select landings_t from {name} where year = 2010" for name in tables]
    assert published(workspace, *totals) == [[(12_000,)], [(12_000,)]]
    load_boats(workspace, "late", [1500], [2010])
    run_jobs(workspace, ["cpue"])
    assert published(workspace, *totals, "from results.quota_risk") == [[(12_000,)], [], []]
    run_jobs(workspace)
    assert published(workspace, *totals) == [[(12_000,)], [(None,)]]
    publish_snapshot(workspace, "Final")
    assert published(workspace, *totals) == [[(12_003,)], [(12_003,)]]


def test_boats_of_few_holders_are_few(workspace):
    pd.DataFrame(
        {"vessel": f"{area}{n}", "date": "2023-05-10", "traps": 50, "kg": 1000, "area": area}
        | {"Licence": f"L{area}{n}", "Titulaire": holder}
        for area, holders in {
            "12": ["A", "B", "C", "D", "E"],
            "17": ["A", "a ", "B", "C", "D"],
        }.items()
        for n, holder in enumerate(holders)
    ).to_csv(path := workspace.root / "log.csv", index=False)
    load_files(workspace, "logbooks", [path])
    configure(workspace, 'fishery.stock_areas = ["12"]')
    run_jobs(workspace, ["cpue"])
    query = "select area, landings_t from marts.fishing_season order by area"
    assert published(workspace, query) == [[("12", 5), ("17", None)]]
