"""The journal only grows, whichever copy of the database stands beside it."""

import shutil

import pytest

from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.publish.snapshot import publish_snapshot
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.long


@pytest.fixture(autouse=True)
def without_jobs(monkeypatch):
    monkeypatch.setattr("warehouse.upkeep.rebuild.run_jobs", lambda *_, **__: [])


@pytest.fixture
def load(tmp_path):
    def load_year(workspace, year):
        path = tmp_path / f"{year}.csv"
        path.write_text(
            f"date,tow.number,longitude,latitude,swept.area\n{year}-07-15,1,-63,47,2500"
        )
        load_files(workspace, "tows", [path])

    return load_year


@pytest.fixture
def years(rows):
    query = "select year(date) as year from raw.tows order by 1"
    return lambda workspace: [row["year"] for row in rows(workspace, query)]


def test_a_restored_backup_is_noticed_and_rebuild_brings_back_every_load(
    workspace, load, years, cli
):
    load(workspace, 2023)
    backup = workspace.database_path.read_bytes()
    load(workspace, 2024)
    journal = workspace.journal_path.read_bytes()
    workspace.database_path.write_bytes(backup)
    for action in (lambda w: load(w, 2025), lambda w: unload(w, 1), run_jobs, publish_snapshot):
        with pytest.raises(OpilioError, match=r"lacks load 2 \(2024.csv\).*opilio rebuild"):
            action(workspace)
    assert "is behind" in cli("-w", workspace.root, "sql", "from raw.tows", fails=True).stderr
    rebuild(workspace.root, print)
    assert years(workspace) == [2023, 2024]
    assert workspace.journal_path.read_bytes() == journal


def test_a_withdrawal_outlives_a_restored_backup(workspace, load, years):
    load(workspace, 2023)
    backup = workspace.database_path.read_bytes()
    unload(workspace, 1)
    workspace.database_path.write_bytes(backup)
    with pytest.raises(OpilioError, match="the withdrawal of load 1"):
        Workspace.open(workspace.root)
    rebuild(workspace.root, print)
    assert years(workspace) == []


def test_the_database_of_another_copy_never_rewrites_the_journal(workspace, load, years, tmp_path):
    other = Workspace(shutil.copytree(workspace.root, tmp_path / "other"))
    load(workspace, 2023)
    load(other, 2024)
    shutil.copy(other.database_path, workspace.database_path)
    told = []
    rebuild(workspace.root, told.append)
    assert years(workspace) == [2023]
    assert "has load 1 (2024.csv), which this archive has not" in " ".join(told)


@pytest.mark.parametrize("text", [None, "{", "[]", '{"loads": [1]}'])
def test_a_journal_that_is_behind_or_damaged_is_written_again(workspace, load, years, text):
    load(workspace, 2023)
    earlier = workspace.journal_path.read_text()
    load(workspace, 2024)
    workspace.journal_path.write_text(text or earlier)
    rebuild(workspace.root, print)
    assert years(workspace) == [2023, 2024]
    assert [p.read_text() for p in workspace.archive.glob("*damaged*")] == [text] * bool(text)


def test_rebuild_carries_over_the_users_own_work(workspace, load, rows):
    load(workspace, 2023)
    with workspace.connect() as connection:
        connection.execute(
            """create schema office; create type office.side as enum ('east', 'west');
            create sequence numbers;
            create table office."Ports d'été" (
                id integer primary key default nextval('numbers'), twice integer as (2 * id),
                side office.side, place geometry);
            insert into office."Ports d'été" (side, place) values ('west', st_point(-63, 47));
            comment on table office."Ports d'été" is 'Mine.';
            create table office.calls (id integer references office."Ports d'été" (id));
            insert into office.calls values (1);
            create table results.mine as select 7 as n;
            create schema if not exists marts; create table marts.survey_tow as select 1 as n;
            create view over_a_mart as from marts.survey_tow;
            create macro tows_times(n) as (select n * count(*) from raw.tows);
            create view summary as select tows_times(n) as n from results.mine"""
        )
    rebuild(workspace.root, print)
    with workspace.connect() as connection:
        connection.execute("""insert into office."Ports d'été" (side) values ('east')""")
    ports = """select id, twice, side, st_x(place) from office."Ports d'été" order by id"""
    assert [tuple(r.values()) for r in rows(workspace, ports)] == [
        (1, 2, "west", -63),
        (2, 4, "east", None),
    ]
    assert rows(workspace, "from summary, office.calls") == [{"n": 7, "id": 1}]
    assert rows(workspace, "from duckdb_tables() where comment = 'Mine.'")
    assert rows(workspace, "from duckdb_views() where view_name = 'over_a_mart'")
    marts = "select table_name from duckdb_tables() where schema_name = 'marts'"
    assert rows(workspace, marts) == [{"table_name": "corrections"}]


TOWS = "date,tow,longitude,latitude,swept area,survey"
BY_SURVEY = "select survey, year(date) as year, swept_area_m2 as m2 from raw.tows order by all"


def test_a_survey_that_was_spelt_by_a_withdrawn_load_keeps_its_rows(workspace, tmp_path, rows):
    for name, survey, years, m2 in (
        ("first", "Été", [2021], 2400),
        ("second", "ete", [2022, 2023], 2500),
        ("third", "ete", [2023], 2600),
    ):
        lines = [f"{year}-07-15,1,-63,47,{m2},{survey}" for year in years]
        (path := tmp_path / f"{name}.csv").write_text("\n".join([TOWS, *lines]), "utf-8")
        load_files(workspace, "tows", [path])
    unload(workspace, 1)
    rebuild(workspace.root, print)
    assert [tuple(row.values()) for row in rows(workspace, BY_SURVEY)] == [
        ("ete", 2022, 2500),
        ("ete", 2023, 2600),
    ]


def test_a_column_of_surveys_that_its_release_did_not_read_stays_unread(workspace, tmp_path, rows):
    lines = [TOWS, "2023-07-15,1,-63,47,2500,leg 1", "2023-07-15,2,-63,47,2600,"]
    (path := tmp_path / "tows.csv").write_text("\n".join(lines))
    load_files(workspace, "tows", [path], ReadOptions(ignore=["survey"]))
    with workspace.connect(spatial=False) as connection:
        connection.execute("update meta.loads set options = '{}'")
    rebuild(workspace.root, print)
    assert [tuple(row.values()) for row in rows(workspace, BY_SURVEY)] == [
        (None, 2023, 2500),
        (None, 2023, 2600),
    ]
