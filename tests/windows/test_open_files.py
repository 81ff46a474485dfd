"""Windows will not replace or delete a file that is open or read-only."""

import shutil
import threading
from contextlib import ExitStack

import pytest

from tests.gulf import configure
from warehouse.demo import build
from warehouse.errors import OpilioError, PassingError, WorkspaceBusyError
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.publish.snapshot import latest_snapshot, publish_snapshot
from warehouse.schedule.inbox import load_inbox
from warehouse.schedule.one_pass import run_pass
from warehouse.settings.sections.schedule import ScheduleSettings
from warehouse.store import handover
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

TOWS = "date,tow.number,longitude,latitude,swept.area\n2020-07-15,1,-63.5,47.2,2500\n"
NOTES = "select table_name from duckdb_tables() where schema_name = 'main'"


def change_while_a_reader_connects(workspace, stack, held, then=lambda reader: None):
    with workspace.draft() as draft:
        then(stack.enter_context(held(workspace.database_path)))
        with draft.connect(spatial=False) as connection:
            connection.execute("create table finished as select 1")


def test_finished_work_waits_for_the_reader(workspace, held, rows, monkeypatch):
    monkeypatch.setattr(handover, "WAIT_FOR_READER_S", 60)
    with ExitStack() as stack:
        readers = []

        def leave_once_told(message):
            assert f"PID {readers[0].pid}" in message
            threading.Timer(0.3, readers[0].stdin.close).start()

        monkeypatch.setattr(handover, "say", leave_once_told)
        change_while_a_reader_connects(workspace, stack, held, readers.append)
    assert rows(workspace, NOTES) == [{"table_name": "finished"}]


def test_the_next_command_completes_what_a_reader_held_up(workspace, held, rows, cli, tmp_path):
    with ExitStack() as stack:
        with pytest.raises(WorkspaceBusyError, match=r"PID \d+.*Nothing is lost"):
            change_while_a_reader_connects(workspace, stack, held)
        early = cli("-w", workspace.root, "sql", NOTES)
        assert "finished" not in early.stdout
        assert "Newer results" in early.stderr
        with pytest.raises(WorkspaceBusyError):
            publish_snapshot(workspace)
    copy = Workspace.open(shutil.copytree(workspace.root, tmp_path / "copy"))
    assert rows(copy, NOTES) == [{"table_name": "finished"}]
    assert "finished" in cli("-w", workspace.root, "sql", NOTES).stdout


def test_waiting_work_never_overwrites_a_later_change(workspace, held, rows):
    with ExitStack() as stack, pytest.raises(WorkspaceBusyError):
        change_while_a_reader_connects(workspace, stack, held)
    with workspace.connect(spatial=False) as another_client:
        another_client.execute("create table later as select 1")
    assert rows(Workspace.open(workspace.root), NOTES) == [{"table_name": "later"}]
    assert len(list(workspace.root.glob("warehouse-unused-*.duckdb"))) == 1


def test_a_dashboard_on_latest_is_named_and_the_next_pass_catches_up(workspace, held):
    configure(workspace, "publish.keep_snapshots = 1\nschedule.report = false")
    first, label = publish_snapshot(workspace), workspace.published / "latest/snapshot.txt"
    with held(label.with_name("opilio.duckdb")) as reader:
        with pytest.raises(PassingError, match=f"PID {reader.pid}"):
            publish_snapshot(workspace)
        assert label.read_text() == first.folder.name
    run_pass(workspace, print)
    newest = latest_snapshot(workspace).folder.name
    assert label.read_text() == newest
    assert newest.startswith("000002")
    assert {path.name for path in workspace.published.iterdir()} == {
        newest,
        "latest",
        "latest.json",
    }


def test_inbox_files_that_are_open_or_read_only_stop_nothing(workspace, held, rows):
    configure(workspace, "schedule.settle_s = 0")
    settings = workspace.settings().section(ScheduleSettings)
    folder = workspace.inbox / "tows"
    (folder / "a.csv").write_text(TOWS)
    (folder / "b.csv").write_text("not,tows\n1,2\n")
    (folder / "c.csv").write_text(TOWS.replace("2020", "2021"))
    (folder / "c.csv").chmod(0o444)
    with held(folder / "a.csv"), held(folder / "b.csv"):
        assert "a.csv cannot be deleted" in "".join(load_inbox(workspace, settings))
        assert len(rows(workspace, "from raw.tows")) == 2
        unload(workspace, 1)
        list(load_inbox(workspace, settings))
    list(load_inbox(workspace, settings))
    assert rows(workspace, "select year(date) as y from raw.tows") == [{"y": 2021}]
    assert list(folder.iterdir()) == []
    assert len(list(workspace.inbox.glob("rejected/**/b.csv"))) == 1


def test_a_file_loads_again_while_its_archived_copy_is_open(workspace, held, rows, tmp_path):
    (path := tmp_path / "tows.csv").write_text(TOWS)
    load_files(workspace, "tows", [path])
    unload(workspace, 1)
    with held(next(workspace.archive.rglob("tows.csv"))):
        load_files(workspace, "tows", [path])
    assert len(rows(workspace, "from raw.tows")) == 1


def test_an_earlier_demo_goes_with_its_read_only_snapshot_but_never_with_a_model(tmp_path):
    demo = Workspace.create(tmp_path / "demo", "gulf")
    (demo.root / "SIMULATED.txt").touch()
    (demo.root / "snapshot").touch(0o444)
    (demo.models / "mine.sql").write_text("select 1")
    with pytest.raises(OpilioError, match="not the demo's"):
        build._clear(demo.root)
    (demo.models / "mine.sql").unlink()
    build._clear(demo.root)
    assert not demo.root.exists()
