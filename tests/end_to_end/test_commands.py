import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import opilio
from warehouse.store.database import STORAGE_VERSION, create_database, storage_version_of
from warehouse.store.tables import quote_text

pytestmark = pytest.mark.long

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def sql(cli, workspace):
    return lambda *arguments, **options: cli("-w", workspace.root, "sql", *arguments, **options)


def test_csv_is_a_header_and_rows_with_null_empty(sql):
    query = "select 0.1::double + 0.2 as a, null as b, 'x,\"é\"' as c, date '2020-01-02' as a"
    expected = 'a,b,c,a\n0.30000000000000004,,"x,""é""",2020-01-02\n'
    assert sql(query, "--format", "csv").stdout == expected


def test_json_is_strict(sql):
    query = (
        "select 1.5 as a, 'nan'::double as b, [1, 2] as c, i from range(2) t (i) order by i desc"
    )
    records = json.loads(sql("-", "--format", "json", input=query).stdout)
    assert records == [{"a": 1.5, "b": None, "c": [1, 2], "i": i} for i in (1, 0)]
    assert json.loads(sql("from raw.tows", "--format", "json").stdout) == []


def test_a_change_needs_the_write_flag_and_krige_takes_any_table(sql):
    create = """create table mine as select i % 7 as x_km, i // 7 as y_km, i as depth_m,
        2 * i as density from range(49) t (i)"""
    assert "--write" in sql(create, fails=True).stderr
    sql(create, "--write")
    query = """with here as (select 2.5 as x_km, 2.5 as y_km, 11 as depth_m)
        select round(estimate, 6) from krige('mine', 'here', nugget := 1, partial_sill := 1,
        range_km := 3)"""
    assert sql(query, "--format", "csv").stdout.split("\n")[1] == "22.0"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sql", "from marts.survey_tow"], "`opilio run` builds"),
        (["sql", "select error('late') from range(3)", "--format", "csv"], "late"),
        (["load", "tow", "a.csv"], "not a kind of file"),
        (["load", "tows", "absent.csv"], "absent.csv does not exist"),
        (["load", "tows", "a.csv", "--crs", "EPSG:4326"], "--crs does not apply"),
        (["run", "biomass"], "opilio load polygons --set kriging"),
        (["run", "biomas"], "not a job"),
        (["unload", "7"], "no load 7"),
    ],
)
def test_mistakes_are_explained_on_stderr(cli, workspace, arguments, message):
    done = cli("-w", workspace.root, *arguments, fails=True)
    assert message in done.stderr
    assert done.stdout == ""


def test_a_folder_that_is_no_workspace_is_left_alone(cli, tmp_path):
    assert "opilio init" in cli("status", cwd=tmp_path, fails=True).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "select 1"]])
def test_quick_commands_import_nothing_heavy(cli, workspace, arguments):
    done = cli(*arguments, cwd=workspace.root, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert not imported & {"dbt", "jax", "numba", "ibis", "scipy", "matplotlib", "statsmodels"}


@pytest.mark.parametrize("version", ["v1.0.0", STORAGE_VERSION])
def test_a_rebuilt_database_opens_in_every_duckdb_that_the_old_one_did(cli, workspace, version):
    assert storage_version_of(workspace.database_path) == STORAGE_VERSION
    old = workspace.database_path.rename(workspace.root / "old.duckdb")
    create_database(workspace.database_path, version)
    with duckdb.connect(workspace.database_path) as connection:
        connection.execute(f"attach {quote_text(old)} as old; copy from database old to warehouse")
    cli("-w", workspace.root, "rebuild")
    assert storage_version_of(workspace.database_path) == version


def test_connect_gives_ibis_with_the_functions_and_needs_no_download(workspace):
    backend = opilio.connect(workspace.root)
    assert backend.table("survey_biomass", database="results").count().execute() == 0
    assert backend.table("polygons", database="raw").count().execute() == 0
    assert backend.sql("select position_degrees(4730.0) as y").execute()["y"][0] == 47.5
    backend.disconnect()


def test_dbt_build_runs_from_the_root_and_every_column_is_documented(workspace, tmp_path, cli):
    done = subprocess.run(
        [Path(sys.executable).with_name("dbt"), "build"],
        cwd=ROOT,
        env=os.environ
        | {"OPILIO_WORKSPACE": str(workspace.root)}
        | {"DBT_TARGET_PATH": str(tmp_path / "target"), "DBT_LOG_PATH": str(tmp_path / "logs")},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    assert "unit tests" in done.stdout
    with workspace.read() as connection:
        uncommented = connection.sql(
            """select schema_name, table_name, column_name from duckdb_columns()
            where database_name = 'warehouse' and not internal and coalesce(comment, '') = ''
            union all select schema_name, table_name, null from duckdb_tables()
            where coalesce(comment, '') = ''"""
        ).fetchall()
    assert uncommented == []
    # To renew it: dbt build && opilio -w build/workspace tables > docs/tables.md
    assert cli("-w", workspace.root, "tables").stdout == (ROOT / "docs/tables.md").read_text(
        "utf-8"
    )
