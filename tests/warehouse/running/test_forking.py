"""Each test is a program of its own, since a test runner has threads and so never forks."""

import os
import subprocess
import sys

import pytest

from warehouse.loading.load import load_files

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

START = """
import atexit, os, sys, threading, time
import duckdb
from warehouse.running.forking import can_fork
from warehouse.running.helpers import Helpers
duckdb.default_connection().close()
"""
HELPED = """
original, held = os.getpid(), open("held.txt", "w")
atexit.register(print, "at exit")
print("not yet flushed")

def fit(number):
    if os.getpid() != original:
        open("helped", "w").close()
    while not os.path.exists("helped"):
        time.sleep(0.02)
    return number**2, os.getpid() == original, os.readlink(f"/proc/self/fd/{held.fileno()}")

with Helpers() as helpers:
    helpers.start()
    squares, is_original, files = zip(*helpers.map(fit, range(4)))
print(squares, is_original[0], is_original[-1], os.path.basename(files[0]), files[-1])
"""


@pytest.fixture
def printed(tmp_path):
    def run(program):
        environment = os.environ | {"OPILIO_CORES": "2", "PYTHONUNBUFFERED": ""}
        return subprocess.check_output(
            [sys.executable, "-c", START + program], cwd=tmp_path, env=environment, timeout=120
        ).splitlines()

    return run


def test_a_copy_helps_but_has_none_of_the_originals_files_or_output(printed):
    assert printed(HELPED) == [
        b"not yet flushed",
        b"(0, 1, 4, 9) True False held.txt /dev/null",
        b"at exit",
    ]


@pytest.mark.parametrize(
    "other",
    [
        "threading.Thread(target=time.sleep, args=(60,), daemon=True).start()",
        "database = duckdb.connect(config={'threads': 2})",
    ],
)
def test_a_process_with_another_thread_is_not_copied(printed, other):
    assert printed(f"print(can_fork())\n{other}\nprint(can_fork())") == [b"True", b"False"]


BUILT = """
from warehouse.running import dbt
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace
os.environ["DBT_TARGET"] = "another_project"
build = dbt.Dbt.build
dbt.Dbt.build = lambda self, *given: print(type(self.process).__name__) or build(self, *given)
print("not yet flushed")
print(*(run.status for run in run_jobs(Workspace.open({root!r}), ["cpue"])))
"""


@pytest.mark.slow
def test_a_copy_builds_the_models_without_the_users_dbt_settings(
    printed, workspace, rows, tmp_path, monkeypatch
):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    (tmp_path / "log.csv").write_text("vessel,date,traps,kg,area\n1,2020-05-01,10,100,A\n")
    load_files(workspace, "logbooks", [tmp_path / "log.csv"])
    said = printed(BUILT.format(root=str(workspace.root)))
    assert said == [b"not yet flushed", b"Fork", b"succeeded"]
    assert rows(workspace, "select catch_kg from marts.fishing_activity") == [{"catch_kg": 100}]
