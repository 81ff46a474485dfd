import json
import shutil
import signal
import subprocess
import sys

import duckdb
import pytest

from tests.gulf import configure
from warehouse.methods.cpue.demo.scenario import simulate_fishery

pytestmark = pytest.mark.long


def test_a_ziff_file_in_the_inbox_becomes_a_snapshot_and_both_reports(workspace, cli, tmp_path):
    areas, ziff, _ = simulate_fishery(tmp_path, seed=2).files
    configure(workspace, "schedule.settle_s = 0.1")
    cli("-w", workspace.root, "load", "polygons", *areas.paths, "--set", "fishing")
    shutil.copy(ziff.paths[0], workspace.inbox / "ziff")
    (workspace.inbox / "ziff" / "shopping list.csv").write_text("item,price\nrope,12\n")

    passed = cli("-w", workspace.root, "schedule", "--once", fails=True)
    assert "Moved shopping list.csv" in passed.stdout
    pointer = json.loads((workspace.published / "latest.json").read_text())
    with duckdb.connect(workspace.published / pointer["database"], read_only=True) as client:
        assert client.sql("select count(standardised) from results.cpue_index").fetchone() == (28,)
    for language in ("en", "fr"):
        assert "figure-cpue" in (workspace.reports / f"report-{language}.html").read_text("utf-8")

    assert "Nothing new" in cli("-w", workspace.root, "schedule", "--once").stdout
    assert json.loads((workspace.published / "latest.json").read_text()) == pointer
    with workspace.lock():
        refused = cli("-w", workspace.root, "schedule", "--once", fails=True)
    assert "is being changed by" in refused.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_scheduler_makes_a_pass_then_waits_until_stopped(workspace):
    configure(workspace, "[schedule]\nreport = false\npublish = false")
    command = [sys.executable, "-m", "warehouse", "-w", workspace.root, "schedule"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as scheduler:
        lines = [scheduler.stdout.readline() for _ in range(2)]
        scheduler.send_signal(signal.SIGINT)
    assert "Nothing new" in lines[0]
    assert "Next pass at" in lines[1]
    assert scheduler.returncode == 130
