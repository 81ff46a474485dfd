import os
import time
from functools import partial

import pytest

from warehouse.errors import OpilioError
from warehouse.running import helpers
from warehouse.running.helpers import Helpers

pytestmark = pytest.mark.slow


def square(folder, parent_pid, fault, number):
    """The first task ends only once a helper has tried one, so that no test rests on timing."""
    mark = folder / "helped"
    if os.getpid() != parent_pid:
        mark.touch()
        print("noise on standard output", flush=True)
        if fault == "dies":
            os._exit(1)
    deadline_s = time.monotonic() + 120
    while number == 0 and not mark.exists():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
    if fault == "raises" and number == 5:
        raise ZeroDivisionError("five")
    return number**2, os.getpid()


@pytest.fixture
def squares(tmp_path, monkeypatch, request):
    monkeypatch.setenv("OPILIO_CORES", "2")
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))

    def run(fault=None):
        with Helpers() as started:
            started.start()
            return list(started.map(partial(square, tmp_path, os.getpid(), fault), range(6)))

    return run


def test_results_come_in_order_from_both_processes(squares):
    values, pids = zip(*squares(), strict=True)
    assert values == (0, 1, 4, 9, 16, 25)
    assert pids[0] == os.getpid() != pids[-1]


def test_the_work_of_a_helper_that_dies_is_done_again(squares):
    assert squares("dies") == [(number**2, os.getpid()) for number in range(6)]


def test_an_error_is_raised_as_it_would_be_with_no_helper(squares):
    with pytest.raises(ZeroDivisionError, match="five"):
        squares("raises")


def test_short_work_starts_no_helper(monkeypatch):
    monkeypatch.setenv("OPILIO_CORES", "2")
    monkeypatch.setattr(helpers, "_Helper", None)
    monkeypatch.setattr(helpers, "WORTH_HELP_S", 1e6)
    with Helpers() as idle:
        assert list(idle.map(abs, [-1, -2, -3])) == [1, 2, 3]


def test_a_number_of_cores_that_is_none_is_refused(monkeypatch):
    monkeypatch.setenv("OPILIO_CORES", "0")
    with pytest.raises(OpilioError, match="OPILIO_CORES"):
        helpers.cores()
