"""dbt's process serves one build after another, and carries nothing over from one to the next."""

import shutil
import subprocess
import sys

import psutil
import pytest

from warehouse.loading.load import load_files
from warehouse.running import dbt
from warehouse.running.run import run_jobs
from warehouse.running.standby import Standby
from warehouse.store.workspace import Workspace


@pytest.fixture
def standby(monkeypatch):
    monkeypatch.setattr(dbt, "STANDBY", own := Standby(wait_s=600))
    yield own
    own.dismiss()


def reader():
    command = [sys.executable, "-c", "input()"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere every build has a new process")
def test_each_workspace_gets_its_own_rows_and_settings(
    standby, empty_original, rows, tmp_path, monkeypatch
):
    processes, build = [], dbt.Dbt.build

    def heard(self, *arguments):
        processes.append(self.process)
        return build(self, *arguments)

    monkeypatch.setattr(dbt.Dbt, "build", heard)
    for kg, limit in ((100, 50), (200, 5), (300, 50), (400, 5)):
        workspace = Workspace(shutil.copytree(empty_original.root, tmp_path / "same place"))
        workspace.settings_path.write_text(f"fishery.absurd_kg_per_trap = {limit}")
        (tmp_path / "log.csv").write_text(f"vessel,date,traps,kg,area\n1,2020-05-01,10,{kg},A\n")
        load_files(workspace, "logbooks", [tmp_path / "log.csv"])
        run_jobs(workspace, ["cpue"])
        assert rows(workspace, "select catch_kg, has_absurd_catch from marts.fishing_activity") == [
            {"catch_kg": kg, "has_absurd_catch": kg / 10 > limit}
        ]
        shutil.rmtree(workspace.root)
        if kg == 300:
            assert psutil.Process(processes[-1].pid).open_files() == []
            processes[-1].kill()
            processes[-1].wait()
    first, second, third, after_a_kill = processes
    assert first.returncode == 0
    assert second is third is not after_a_kill


def test_a_child_is_not_given_out_once_the_environment_has_changed(standby, monkeypatch):
    standby.keep(process := reader())
    assert standby.take() is process
    standby.keep(process)
    monkeypatch.setenv("OPILIO_CACHE_DIR", "elsewhere")
    assert standby.take() is None
    assert process.poll() is not None


def test_a_child_that_nobody_wants_is_ended():
    Standby(wait_s=0).keep(process := reader())
    assert process.wait(60) != 0
