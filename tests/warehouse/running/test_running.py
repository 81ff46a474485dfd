"""The run mechanism, with two toy jobs in place of the real ones."""

import json
import subprocess
import sys

import pytest

from tests.gulf import configure, states_by_job
from udfs.checks import Check
from udfs.errors import EstimationError
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.running import one_job, plan
from warehouse.running.job import Job, lacking
from warehouse.running.run import run_jobs
from warehouse.running.summary import describe_run
from warehouse.store import schema
from warehouse.store.tables import Field, Table
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

COUNT = Table("toy_count", "Tows.", (Field("n", "INTEGER", "Count."),))
DOUBLE = Table("toy_double", "Twice the tows.", (Field("n", "INTEGER", "Count."),))


def count_tows(context):
    n_tows = len(context.read("raw.tows")) * context.seed
    context.write(COUNT, [{"n": n_tows}])
    context.record(Check("toy", "warn", "Counted.", value=n_tows))
    if n_tows == 13:
        raise EstimationError("Thirteen is unlucky.")
    if n_tows == 14:
        raise ZeroDivisionError("a bug")


def double_count(context):
    context.write(DOUBLE, 2 * context.read("results.toy_count", "n"))


def toy_job(name, entry, needs, table, **more):
    def missing(available, settings):
        return lacking(available, needs)

    return Job(name, name, entry, ("tows",), missing, (), (table,), **more)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A workspace, and a function that gives it so many tows."""
    jobs = {
        "count": toy_job("count", f"{__name__}:count_tows", "tows", COUNT),
        "double": toy_job(
            "double", f"{__name__}:double_count", "job:count", DOUBLE, upstream=("count",)
        ),
    }

    monkeypatch.setattr(plan, "all_jobs", lambda: jobs)
    monkeypatch.setattr(schema, "jobs_by_folder", lambda: {tmp_path: tuple(jobs.values())})
    monkeypatch.setattr(one_job, "all_jobs", lambda: jobs)
    workspace = Workspace.create(tmp_path / "toy", "gulf")

    def load(n_tows):
        lines = [f"2020-07-15,{number},-63.5,47.2,2500" for number in range(n_tows)]
        path = tmp_path / "tows.csv"
        path.write_text("\n".join(["date,tow.number,longitude,latitude,swept.area", *lines]))
        load_files(workspace, "tows", [path])

    return workspace, load


def statuses(runs):
    return {each.job: each.status for each in runs}


def test_results_hold_the_latest_run_and_history_every_run(toy, rows):
    workspace, load = toy
    for n_tows in (10, 11):
        load(n_tows)
        assert statuses(run_jobs(workspace)) == {"count": "succeeded", "double": "succeeded"}
    assert rows(workspace, "from results.toy_double") == [
        {"n": 22, "run_id": 4, "stock": "default"}
    ]
    assert [row["n"] for row in rows(workspace, "from history.toy_double order by run_id")] == [
        20,
        22,
    ]
    last = rows(workspace, "from meta.runs where run_id = 4")[0]
    (source,) = rows(workspace, "from meta.loads where status = 'current'")
    assert [each["sha256"] for each in json.loads(last["inputs"])] == [source["sha256"]]
    assert (last["upstream_run_ids"], last["seed"]) == ([3], 1)
    assert "duckdb" in json.loads(last["versions"])


def test_only_what_a_job_reads_makes_it_stale(toy):
    workspace, load = toy
    assert run_jobs(workspace) == []
    load(10)
    run_jobs(workspace)
    configure(workspace, "biomass.grid.cell_km = 2")
    assert run_jobs(workspace) == []
    configure(workspace, "run.seed = 2")
    load(11)
    with workspace.read() as connection:
        state = states_by_job(connection, workspace.settings())["count"]
    assert state.why_stale == "tows, [run] settings changed"
    assert list(statuses(run_jobs(workspace, ["double"]))) == ["count", "double"]


@pytest.mark.parametrize(("n_tows", "reason"), [(13, "unlucky"), (14, "ZeroDivisionError")])
def test_a_failed_job_keeps_its_checks_and_the_last_good_results(toy, rows, n_tows, reason):
    workspace, load = toy
    load(10)
    run_jobs(workspace)
    load(n_tows)
    count, double = run_jobs(workspace)
    assert (count.status, double.status) == ("failed", "failed")
    assert reason in count.message
    assert rows(workspace, "from results.toy_count") == [{"n": 10, "run_id": 1, "stock": "default"}]
    assert rows(workspace, "select value from meta.checks where run_id = 3") == [{"value": n_tows}]


def test_a_job_named_too_early_says_what_to_load(toy):
    with pytest.raises(OpilioError, match="needs `opilio load tows`"):
        run_jobs(toy[0], ["count"])


def test_a_named_job_that_is_current_says_so_and_changes_nothing(toy):
    workspace, load = toy
    load(10)
    first, _ = run_jobs(workspace)
    before = workspace.database_path.read_bytes()
    (again,) = run_jobs(workspace, ["count"])
    assert (again.run_id, again.is_new, again.checks) == (1, False, first.checks)
    assert "is current" in "".join(describe_run(again))
    assert workspace.database_path.read_bytes() == before
    assert [run.run_id for run in run_jobs(workspace, ["count"], refit=True)] == [3]
    assert run_jobs(workspace) == []


def test_jobs_lose_their_results_with_their_only_file_and_keep_their_history(toy, rows):
    workspace, load = toy
    load(10)
    run_jobs(workspace)
    unload(workspace, 1)
    assert statuses(run_jobs(workspace)) == {"count": "waiting", "double": "waiting"}
    assert rows(workspace, "from results.toy_count union all from results.toy_double") == []
    assert rows(workspace, "select n from history.toy_double") == [{"n": 20}]
    assert run_jobs(workspace) == []


def test_a_job_that_failed_waits_for_a_change_unless_it_is_retried(toy):
    workspace, load = toy
    load(13)
    run_jobs(workspace)
    assert run_jobs(workspace, retry_failed=False) == []
    assert len(run_jobs(workspace)) == 2
    load(12)
    assert set(statuses(run_jobs(workspace, retry_failed=False)).values()) == {"succeeded"}


@pytest.mark.skipif(sys.platform == "win32", reason="tests/windows has its rules")
def test_a_program_that_connects_during_a_run_does_not_cost_it_its_work(toy, rows, monkeypatch):
    workspace, load = toy
    load(10)
    script = """import duckdb, sys
reader = duckdb.connect(sys.argv[1], read_only=True)
print(flush=True); sys.stdin.read()
print(len(reader.sql("from results.toy_count")))"""
    readers, count = [], count_tows

    def connect_meanwhile(context):
        command = [sys.executable, "-c", script, workspace.database_path]
        readers.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert readers[0].stdout.readline()
        count(context)

    monkeypatch.setitem(globals(), "count_tows", connect_meanwhile)
    run_jobs(workspace)
    assert rows(workspace, "select n from results.toy_double") == [{"n": 20}]
    assert readers[0].communicate()[0].strip() == b"0"
