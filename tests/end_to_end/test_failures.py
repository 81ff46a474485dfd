"""A command that is killed, or fills the disk, leaves all of its change or none of it.

FAULT_POINTS sets how many points are tried for each command. CI tries a few.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest

from warehouse.methods.biomass.demo import simulate_survey
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux signals and limits"),
]

POINTS = int(os.environ.get("FAULT_POINTS", "2"))
COMMANDS = ["load", "run", "migrate", "publish"]


@pytest.fixture(scope="module")
def corrected_files(tmp_path_factory):
    return simulate_survey(tmp_path_factory.mktemp("corrected"), 6, [2021, 2022]).files[-1].paths


@pytest.fixture(scope="module")
def command(corrected_files):
    arguments = {
        "load": ["load", "crabs", *corrected_files],
        "run": ["run", "biomass", "--refit"],
        "migrate": ["status"],
        "publish": ["publish"],
    }

    def call(name, root, signal_name="SIGKILL", step=0):
        script = [sys.executable, Path(__file__).with_name("faults.py"), signal_name, str(step)]
        return subprocess.run(
            [*script, "-w", root, *arguments[name]],
            env=os.environ | {"NEXT_FORMAT": "yes" if name == "migrate" else ""},
            capture_output=True,
            encoding="utf-8",
        )

    return call


def contents(root):
    """What a user can see: the rows of every table, and of the latest snapshot."""
    with Workspace(root).read(spatial=False) as connection:
        counts = {
            (schema, table.name, len(table.fields)): len(
                connection.sql(f"from {schema}.{table.name}")
            )
            for schema, table in read_tables(connection)
        }
        archived = connection.sql("select archive_path from meta.loads").fetchall()
    assert all((root / path).is_file() for (path,) in archived)
    if (pointer := root / "published/latest.json").exists():
        latest = json.loads(pointer.read_text())
        with duckdb.connect(root / "published" / latest["database"], read_only=True) as snapshot:
            counts["snapshot"] = len(snapshot.sql("from results.survey_map"))
        counts["parquet"] = len(list((root / "published" / latest["parquet"]).rglob("*.parquet")))
    return counts


@pytest.fixture(scope="module", params=COMMANDS)
def case(request, surveyed_original, command, tmp_path_factory):
    """The command's name, its number of steps, and the contents before and after it."""
    root = shutil.copytree(surveyed_original.root, tmp_path_factory.mktemp("whole") / "w")
    before = contents(root)
    done = command(request.param, root)
    assert done.returncode == 0, done.stderr
    assert contents(root) != before
    return request.param, int(done.stderr.split()[-1]), before, contents(root)


def test_killed_or_interrupted(case, command, surveyed):
    name, n_steps, before, after = case
    # One workspace takes every blow in turn, and the last falls just before the end.
    steps = np.linspace(n_steps, 0, POINTS, endpoint=False).round().astype(int)[::-1]
    for index, step in enumerate(steps - n_steps // 20):
        signal_name = "SIGINT" if index % 3 == 0 else "SIGKILL"
        done = command(name, surveyed.root, signal_name, max(step, 1))
        assert "Traceback" not in done.stderr
        assert done.returncode in (0, 130, -9)
        now = contents(surveyed.root)
        assert now in (before, after), f"{signal_name} at step {step}"
        with surveyed.lock():
            pass
        if now == after:
            break
    was_complete = contents(surveyed.root) == after
    assert command(name, surveyed.root).returncode == 0
    assert contents(surveyed.root) == after or (was_complete and name == "run")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=300m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.may_skip
def test_the_disk_fills(case, command, surveyed_original, small_disk):
    name, _, before, after = case
    root = shutil.copytree(surveyed_original.root, small_disk / "w")
    size = Workspace(root).database_path.stat().st_size
    filler, refusals = small_disk / "filler", 0
    most = 1.03 if name in ("run", "migrate") else 0.03
    for room in np.linspace(most * size, 0, POINTS, endpoint=False)[::-1]:
        with filler.open("wb") as stream:
            os.posix_fallocate(stream.fileno(), 0, shutil.disk_usage(small_disk).free - int(room))
        done = command(name, root)
        filler.unlink()
        assert "Traceback" not in done.stderr
        now = contents(root)
        assert now in (before, after), done.stderr
        assert done.returncode == 0 or "room on the disk" in done.stderr
        refusals += done.returncode != 0
        if now == after:
            break
    assert refusals
    if now == before:
        assert command(name, root).returncode == 0
    assert contents(root) == after
