import json
import sys

import duckdb
import pyarrow.parquet as pq
import pytest

from tests.gulf import configure
from warehouse.publish.snapshot import publish_snapshot
from warehouse.store.extensions import OFFLINE_CONFIG

pytestmark = pytest.mark.slow


def latest(workspace):
    return json.loads((workspace.published / "latest.json").read_text())


def plain_client(path):
    return duckdb.connect(path, read_only=True, config=OFFLINE_CONFIG)


def test_a_plain_client_reads_every_table_from_any_folder(surveyed, cli, rows, tmp_path):
    cli("-w", surveyed.root, "publish")
    moved = (surveyed.published / latest(surveyed)["snapshot"]).rename(tmp_path / "elsewhere")
    query = "select year, category, polygon, estimate from results.survey_biomass order by all"
    with plain_client(moved / "opilio.duckdb") as client:
        tables = client.sql("select schema_name, table_name from duckdb_tables()").fetchall()
        for schema, name in tables:
            parquet = pq.read_table(moved / "parquet" / schema / f"{name}.parquet")
            assert len(client.sql(f"from {schema}.{name}").fetchall()) == len(parquet)
        assert client.sql(query).fetchall() == [tuple(r.values()) for r in rows(surveyed, query)]
        uncommented = "from duckdb_columns() where not internal and coalesce(comment, '') = ''"
        assert client.sql(uncommented).fetchall() == []
        state = "select state from meta.job_status where job = 'biomass'"
        assert client.sql(state).fetchall() == [("current",)]
    assert {schema for schema, _ in tables} == {"raw", "marts", "results", "meta"}
    assert [name for schema, name in tables if schema == "raw"] == ["polygons"]
    assert not any(path.stat().st_mode & 0o222 for path in moved.rglob("*.*"))
    for table, shape in (("results/survey_map", "Point"), ("marts/kriging_polygon", "Polygon")):
        geo = json.loads(pq.read_metadata(moved / f"parquet/{table}.parquet").metadata[b"geo"])
        assert list(geo["columns"]) == ["geometry"]
        assert geo["columns"]["geometry"]["geometry_types"] == [shape]
        assert -66 < geo["columns"]["geometry"]["bbox"][0] < -60


def test_an_open_reader_blocks_neither_a_load_nor_the_next_snapshots(surveyed, cli, tmp_path):
    configure(surveyed, "publish.keep_snapshots = 2")
    first = publish_snapshot(surveyed)
    tows = tmp_path / "tows.csv"
    tows.write_text("date,tow.number,longitude,latitude,swept.area\n2023-07-15,1,-63,47,2500")
    state = "select state from meta.job_status where job = 'biomass'"
    with plain_client(first.database_path) as reader:
        cli("-w", surveyed.root, "load", "tows", tows)
        cli("-w", surveyed.root, "publish")
        publish_snapshot(surveyed)
        assert reader.sql(state).fetchall() == [("current",)]
    assert [path.name[:6] for path in sorted(surveyed.published.glob("0*"))] == ["000002", "000003"]
    with plain_client(surveyed.published / latest(surveyed)["database"]) as reader:
        assert reader.sql(state).fetchall() == [("stale",)]
    if sys.platform != "win32":
        assert (surveyed.published / "latest").resolve().name == latest(surveyed)["snapshot"]


def test_an_empty_workspace_publishes_and_reports(workspace, cli):
    cli("-w", workspace.root, "publish")
    cli("-w", workspace.root, "report")
    assert "No job has results yet" in (workspace.reports / "report-en.html").read_text("utf-8")
    assert (workspace.published / latest(workspace)["database"]).exists()
