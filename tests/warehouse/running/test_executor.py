import os
import subprocess
import sys

import pytest

from warehouse.errors import OpilioError
from warehouse.running.executor import Fits, cores

pytestmark = pytest.mark.slow


def test_a_pool_keeps_the_order_and_outlives_an_error_and_a_dead_worker():
    with Fits(2) as fits:
        found = fits.map(lambda n: (n**2, os.getpid()), range(6), "Squares")
        assert [square for square, _ in found] == [0, 1, 4, 9, 16, 25]
        assert os.getpid() not in {process for _, process in found}
        with pytest.raises(ZeroDivisionError):
            fits.map(lambda n: 1 / n, [1, 0], "Inverses")
        with pytest.raises(OpilioError, match="lack of memory"):
            fits.map(os._exit, [1, 1], "Exits")
        assert fits.map(abs, [-1, -2], "Sizes") == [1, 2]


@pytest.mark.parametrize(("n_workers", "n_tasks"), [(1, 3), (2, 1)])
def test_one_core_or_one_task_needs_no_pool(n_workers, n_tasks):
    with Fits(n_workers) as fits:
        assert fits.map(lambda _: os.getpid(), range(n_tasks), "Ids") == [os.getpid()] * n_tasks


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from warehouse.running.executor import Fits\n"
        "with Fits(2) as fits: print(fits.map(abs, [-1, -2], 'Sizes'))"
    )
    assert subprocess.check_output([sys.executable, script], text=True).split("\n") == [
        "[1, 2]",
        "",
    ]


def test_a_number_of_cores_that_is_none_is_refused(monkeypatch):
    monkeypatch.setenv("OPILIO_CORES", "0")
    with pytest.raises(OpilioError, match="OPILIO_CORES"):
        cores()
