import pandas as pd
import pytest

import opilio
from warehouse.api.querying import sql_session
from warehouse.errors import OpilioError

pytestmark = pytest.mark.slow

REFUSED = [
    "update raw.tows set tow_number = 1",
    'UPDATE "RAW" . "Tows" AS t SET tow_number = 1',
    "update warehouse.raw.tows set tow_number = 1",
    "with one as (select 1) delete from results.survey_biomass",
    "insert into meta.runs (run_id) values (1)",
    "insert or replace into meta.runs by name select 1 as run_id",
    "merge into raw.tows using (select 1 as n) on true when matched then delete",
    "truncate history.survey_map",
    "truncate table history.survey_map",
    "copy raw.tows from 'tows.csv'",
    "copy raw.tows (tow_number) from 'tows.csv'",
    "create or replace table raw.tows as select 1",
    "create table marts.mine (n integer)",
    "create view staging.mine as select 1",
    "create index mine on raw.tows (date)",
    "create macro raw.twice(x) as 2 * x",
    "alter table raw.tows rename to old",
    "alter table raw.tows drop column vessel",
    "drop table if exists superseded.tows",
    "drop schema raw cascade",
    "comment on table raw.tows is 'x'",
    "comment on column raw.tows.date is 'x'",
    "select 'Gaspé; à'; delete from raw.tows",
    "create or replace table marts.wide as pivot raw.tows on vessel using count(*)",
    "explain (analyze, format json) delete from raw.tows",
    "copy from database other to warehouse",
    "use raw",
    "set schema = 'raw'",
    "set search_path = 'main,results'",
    "explain analyze delete from raw.tows",
    "prepare later as delete from raw.tows",
    "create table first as select 1; /* then */ delete from raw.tows",
]
ALLOWED = """
    create table mine as from raw.tows; insert into mine from raw.tows;
    update mine set vessel = 'raw.tows' from raw.crabs where false;
    delete from mine using raw.crabs where false; create index by_date on mine (date);
    create schema notes; create view notes.raw as from meta.loads; use notes; use main;
    create table results (raw integer); alter table results rename raw to meta; truncate results;
    create macro n_tows() as (select count(*) from raw.tows); comment on table mine is 'raw.tows';
    create temp table wide as pivot raw.tows on vessel using count(*);
    select 'Gaspé; é'; pivot raw.tows on vessel using count(*);
    explain analyze from raw.tows; prepare p as from raw.tows;
    explain delete from raw.tows; set threads = 1; begin; drop table results; commit; checkpoint;
    copy raw.tows to '{folder}/a.csv'; copy (from raw.tows) to '{folder}/b.csv';
    drop table raw.left_by_a_user
"""


def test_no_statement_changes_opilios_schemas(workspace, rows):
    accepted = []
    with sql_session(workspace, write=True) as connection:
        for statement in REFUSED:
            try:
                connection.sql(statement)
                accepted.append(statement)
            except OpilioError as error:
                assert "Opilio's own" in str(error)
    assert accepted == []
    assert not rows(workspace, "from duckdb_tables() where schema_name = 'main'")


def test_the_users_own_tables_can_be_made_from_them(workspace, rows, tmp_path):
    with workspace.connect() as connection:
        connection.execute("create table raw.left_by_a_user as select 1")
    opilio.open(workspace.root).sql(ALLOWED.format(folder=tmp_path), write=True)
    assert rows(workspace, "select n_tows() as n from (select count(*) from notes.raw)") == [
        {"n": 0}
    ]


def test_a_writing_ibis_connection_has_the_same_limits(workspace):
    connection = opilio.connect(workspace.root, read_only=False)
    ports = connection.create_table("ports", pd.DataFrame({"load_id": [1]}))
    with pytest.raises(OpilioError, match=r"raw\.tows is Opilio's own"):
        connection.insert("tows", ports, database="raw")
    with pytest.raises(OpilioError, match="Opilio's own"):
        connection.drop_table("tows", database="raw")
    assert ports.count().execute() == 1
    connection.disconnect()


def test_duckdbs_python_methods_have_the_same_limits(workspace, rows):
    frame = pd.DataFrame({"n": [1]})
    with sql_session(workspace, write=True) as connection:
        one = connection.from_df(frame)
        for write in (
            lambda: connection.sql("from raw.tows").insert_into("raw.tows"),
            lambda: one.filter("n > 0").to_table(table_name="marts.mine"),
            lambda: connection.table("meta.format_versions").insert([9, None, None]),
            lambda: one.query("one", "delete from raw.tows"),
            lambda: connection.append("meta.runs", frame),
        ):
            with pytest.raises(OpilioError, match="Opilio's own"):
                write()
        one.to_table("mine")
        one.union(one).insert_into("mine")
    assert rows(workspace, "select sum(n) as n from mine") == [{"n": 3}]
