"""Windows never gives an orphan a new parent."""

import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.slow

PARENT = """
import multiprocessing, os, subprocess, sys, time
from warehouse.child import child_environment, start_child

def work(parent_id=None):
    start_child(parent_id)
    print(os.getpid(), flush=True)
    time.sleep(120)

if __name__ == "__main__":
    if sys.argv[1] == "spawn":
        multiprocessing.get_context("spawn").Process(target=work, args=(os.getpid(),)).start()
    elif sys.argv[1] == "command":
        subprocess.run([sys.executable, __file__, "child"], env=child_environment())
    else:
        work()
"""


@pytest.mark.parametrize("way", ["spawn", "command"])
def test_a_child_ends_with_a_parent_that_is_killed(tmp_path, way):
    (script := tmp_path / "parent.py").write_text(PARENT)
    with subprocess.Popen([sys.executable, script, way], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        time.sleep(0.3)
        assert child.status() != psutil.STATUS_ZOMBIE
        parent.kill()
        killed_s = time.monotonic()
        # The pipe closes when the last process that shares it has ended.
        assert parent.stdout.read() == b""
    assert time.monotonic() - killed_s < 60
