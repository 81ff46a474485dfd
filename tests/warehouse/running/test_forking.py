"""Each test is a program of its own, since a test runner has threads and so never forks."""

import os
import subprocess
import sys

import pytest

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
