"""Against a real PostgreSQL, started here on the loopback address."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import psycopg
import pytest
import sqlalchemy
from psycopg import sql

from tests.gulf import configure
from warehouse.errors import OpilioError
from warehouse.publish.postgres import refresh_postgres
from warehouse.publish.snapshot import publish_snapshot
from warehouse.settings.sections.publish import PublishSettings

pytestmark = pytest.mark.long

TOTAL = "select count(*), sum(estimate) from results.survey_biomass"


@pytest.fixture
def server(port, database, surveyed):
    """A new database, which the surveyed workspace is set to publish to."""
    address = f'host = "127.0.0.1", port = {port}, database = "{database.info.dbname}", user = "bi"'
    configure(surveyed, f"publish.postgres = {{{address}}}")
    return database


def refresh(workspace):
    target = workspace.settings().section(PublishSettings).postgres
    refresh_postgres(publish_snapshot(workspace).database_path, target)


def double_the_estimates(workspace):
    with workspace.connect() as connection:
        connection.execute("update results.survey_biomass set estimate = 2 * estimate")


def test_psql_and_sqlalchemy_see_the_tables_and_their_comments(
    server, surveyed, cli, rows, system_program, hostile_name
):
    done = cli("-w", surveyed.root, "publish", "--postgres")
    info = server.info
    psql = [system_program("psql"), "-XAt", "-h", info.host, "-p", str(info.port), "-U", info.user]
    query = "select distinct polygon from results.survey_biomass"
    names = subprocess.check_output([*psql, "-c", query, info.dbname], encoding="utf-8")
    assert set(names.splitlines()) == {"bank", "north", hostile_name}
    assert server.execute(TOTAL).fetchone() == pytest.approx(
        tuple(rows(surveyed, TOTAL)[0].values())
    )

    url = sqlalchemy.URL.create(
        "postgresql+psycopg", "bi", os.environ["PGPASSWORD"], info.host, info.port, info.dbname
    )
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    table = sqlalchemy.Table(
        "survey_biomass", sqlalchemy.MetaData(), schema="results", autoload_with=engine
    )
    assert "kriged total" in table.comment
    assert all(column.comment for column in table.columns)
    assert [str(table.c[name].type) for name in ("year", "se")] == ["INTEGER", "DOUBLE PRECISION"]
    assert server.execute("select geometry from raw.polygons").fetchone()[0].startswith("POLYGON")

    secret = os.environ["PGPASSWORD"].split()[1]
    assert secret not in done.stdout + done.stderr
    files = filter(Path.is_file, surveyed.root.rglob("*"))
    assert not any(secret.encode() in path.read_bytes() for path in files)


def test_a_view_survives_and_a_reader_sees_only_whole_refreshes(server, surveyed):
    refresh(surveyed)
    server.execute(f"create view mine as {TOTAL}")
    server.execute("alter table results.survey_map drop column variance")
    before = server.execute("select * from mine").fetchone()
    double_the_estimates(surveyed)
    seen = set()
    with ThreadPoolExecutor(1) as pool, server.transaction():
        # This reader's transaction stays open throughout.
        refreshing = pool.submit(refresh, surveyed)
        while not refreshing.done():
            count, total = server.execute("select mine.* from mine, pg_sleep(0.02)").fetchone()
            seen.add((count, round(total / before[1], 6)))
        refreshing.result()
    assert {(before[0], 1)} <= seen <= {(before[0], 1), (before[0], 2)}
    assert server.execute("select * from mine").fetchone()[1] == pytest.approx(2 * before[1])
    filled = "select bool_and(variance is not null) from results.survey_map"
    assert server.execute(filled).fetchone() == (True,)


def test_a_refresh_that_fails_late_changes_nothing(server, surveyed):
    refresh(surveyed)
    before = server.execute(TOTAL).fetchone()
    server.execute("alter table results.survey_variogram_model add check (false) not valid")
    double_the_estimates(surveyed)
    with pytest.raises(OpilioError, match="PostgreSQL was not changed"):
        refresh(surveyed)
    assert server.execute(TOTAL).fetchone() == before


def test_a_table_of_the_users_own_is_never_emptied(server, surveyed):
    server.execute("create schema meta; create table meta.runs as select 'mine' as note")
    with pytest.raises(OpilioError, match=r"meta\.runs that Opilio did not make"):
        refresh(surveyed)
    assert server.execute("select * from meta.runs").fetchall() == [("mine",)]


def test_a_wrong_password_is_explained_and_not_shown(server, surveyed, cli, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "not-the-one")
    message = cli("-w", surveyed.root, "publish", "--postgres", fails=True).stderr
    assert "PGPASSWORD" in message
    assert "not-the-one" not in message


def target_of(workspace, **changes):
    return workspace.settings().section(PublishSettings).postgres.model_copy(update=changes)


def small_snapshot(path, script):
    with duckdb.connect(path) as snapshot:
        snapshot.execute(f"create schema meta; create table meta.runs as select 1 as n; {script}")
    return path


def test_a_database_in_a_legacy_encoding_gets_the_right_text(server, surveyed, tmp_path, capsys):
    server.execute("create database legacy encoding 'WIN1252' locale 'C' template template0")
    snapshot = small_snapshot(
        tmp_path / "s.duckdb",
        """create table meta.units as select 'Côte-Nord, km²' as fits, 'σ ≥ 1' as lacking;
        comment on table meta.units is 'In km², with σ.'""",
    )
    refresh_postgres(snapshot, target_of(surveyed, database="legacy"))
    with psycopg.connect(server.info.dsn, dbname="legacy") as legacy:
        found = legacy.execute("select *, obj_description('meta.units'::regclass) from meta.units")
        assert found.fetchone() == (
            "Côte-Nord, km²",
            "<U+03C3> <U+2265> 1",
            "In km², with <U+03C3>.",
        )
    assert "WIN1252, which lacks σ ≥" in capsys.readouterr().err


def test_an_account_that_only_owns_four_empty_schemas_is_enough(server, surveyed):
    server.execute(sql.SQL("create role office login password {}").format(os.environ["PGPASSWORD"]))
    for schema in ("results", "marts", "meta", "raw"):
        server.execute(f"create schema {schema} authorization office")
    snapshot = publish_snapshot(surveyed).database_path
    for _ in range(2):
        refresh_postgres(snapshot, target_of(surveyed, user="office"))
    assert server.execute(TOTAL).fetchone()[0] > 0


def test_a_model_of_the_users_may_have_any_type_and_change_it(server, surveyed, tmp_path):
    others = """2::utinyint as small, 1.5::decimal(4, 1) as exact, 'a'::enum('a') as level,
        [1] as list, date '2024-01-31' as day, timestamp '2024-01-31 12:00:00' as moment"""
    for number, mean in enumerate(("1", "1.5::double")):
        script = (
            f"create schema analysis; create table analysis.m as select {mean} as mean, {others}"
        )
        refresh_postgres(small_snapshot(tmp_path / f"{number}.duckdb", script), target_of(surveyed))
        server.execute("create or replace view on_the_rest as select exact, moment from analysis.m")
    found = server.execute("select mean, small, exact, level, list from analysis.m").fetchone()
    assert found == (1.5, 2, 1.5, "a", "[1]")
