import json
from pathlib import Path

import pytest

from warehouse.errors import OpilioError
from warehouse.store import migrations
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

RETIRED = (".survey_fit", ".survey_size_fit")


def execute(workspace, statement):
    with workspace.connect() as connection:
        connection.execute(statement)


def test_init_never_overwrites_a_workspace(workspace):
    with pytest.raises(OpilioError, match="already a workspace"):
        Workspace.create(workspace.root, "gulf")


def test_an_older_format_is_migrated_step_by_step(workspace, rows, monkeypatch):
    before = migrations.current_format()
    steps = [
        lambda c: c.execute("create table notes as select 1 as first"),
        lambda c: c.execute("alter table notes rename first to second"),
    ]
    monkeypatch.setattr(migrations, "MIGRATIONS", migrations.MIGRATIONS + steps)
    Workspace.open(workspace.root)
    assert rows(workspace, "from notes") == [{"second": 1}]
    formats = [row["format_version"] for row in rows(workspace, "from meta.format_versions")]
    assert formats == [before, before + 1, before + 2]


def test_a_failed_migration_changes_nothing(workspace, rows, monkeypatch):
    steps = [lambda c: c.execute("drop table raw.tows"), lambda c: 1 / 0]
    monkeypatch.setattr(migrations, "MIGRATIONS", migrations.MIGRATIONS + steps)
    with pytest.raises(ZeroDivisionError):
        Workspace.open(workspace.root)
    assert rows(workspace, "from raw.tows") == []
    assert len(rows(workspace, "from meta.format_versions")) == 1


def test_a_newer_format_is_refused_untouched(workspace):
    execute(workspace, "insert into meta.format_versions values (999, null, '99.0')")
    before = workspace.database_path.read_bytes()
    with pytest.raises(OpilioError, match=r"format 999.*Upgrade"):
        Workspace.open(workspace.root)
    assert workspace.database_path.read_bytes() == before


def test_tables_new_to_this_release_are_added_on_opening(workspace, rows):
    execute(workspace, "drop table results.survey_map; drop table history.spatial_map")
    assert rows(Workspace.open(workspace.root), "from results.survey_map") == []
    assert rows(workspace, "from history.spatial_map") == []


def test_columns_new_to_this_release_are_added_on_opening_and_rows_are_kept(workspace, rows):
    execute(workspace, "alter table meta.checks drop column effect_t")
    execute(workspace, "insert into meta.checks (job) values ('biomass')")
    kept = rows(Workspace.open(workspace.root), "select job, effect_t from meta.checks")
    assert kept == [{"job": "biomass", "effect_t": None}]


def test_during_a_change_readers_see_the_old_data_and_writers_are_told_why_not(workspace, cli):
    execute(workspace, "create table notes as select 'old' as note")
    with workspace.draft() as draft:
        execute(draft, "update notes set note = 'new'")
        assert "old" in cli("-w", workspace.root, "sql", "from notes").stdout
        assert "is being changed by" in cli("-w", workspace.root, "run", fails=True).stderr
    assert "new" in cli("-w", workspace.root, "sql", "from notes").stdout


def test_a_writer_is_told_which_program_has_the_database_open(workspace, cli):
    with workspace.read():
        refused = cli("-w", workspace.root, "sql", "--write", "select 1", fails=True)
    assert "PID" in refused.stderr


@pytest.mark.parametrize("released", sorted(Path(__file__).with_name("formats").glob("*.json")))
def test_a_released_format_opens_with_todays_tables(workspace, released):
    """Fails if a table has changed with no migration. Each file lists one format's tables."""

    def columns():
        with workspace.read(spatial=False) as connection:
            return {
                f"{schema}.{table.name}": {field.name: field.sql_type for field in table.fields}
                for schema, table in read_tables(connection)
            }

    today, tables = columns(), json.loads(released.read_text())
    workspace.database_path.unlink()
    with workspace.connect(spatial=False) as connection:
        for name, definition in tables.items():
            connection.execute(f"create schema if not exists {name.split('.')[0]}")
            connection.execute(f"create table {name} ({definition})")
        migrations.record_format(connection, int(released.stem))
    Workspace.open(workspace.root)
    # Results that no job writes any longer stay as they were.
    assert {n: c for n, c in columns().items() if not n.endswith(RETIRED)} == today
