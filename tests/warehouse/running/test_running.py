"""The run mechanism, with two toy jobs in place of the real ones."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from udfs.checks import Check
from udfs.errors import EstimationError
from warehouse.api.querying import sql_session
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.running import deriving, plan
from warehouse.running.builds import Node
from warehouse.running.job import Job, lacking
from warehouse.running.run import run_jobs
from warehouse.running.staleness import why_stale
from warehouse.settings.sections.run import RunSettings
from warehouse.store import schema
from warehouse.store.changes import Changes
from warehouse.store.tables import Field, Table
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

COUNT = Table("toy_count", "Tows.", (Field("n", "INTEGER", "Count."),))
DOUBLE = Table("toy_double", "Twice the tows.", (Field("n", "INTEGER", "Count."),))


def count_tows(context):
    n_tows = len(context.read("raw.tows"))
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

    return Job(name, name, entry, ("tows",), missing, (name,), (table,), (RunSettings,), **more)


@pytest.fixture
def broken_models():
    return set()


@pytest.fixture
def toy(tmp_path, monkeypatch, broken_models):
    """A workspace, and a function that gives it so many tows."""
    jobs = {
        "count": toy_job("count", f"{__name__}:count_tows", "tows", COUNT),
        "double": toy_job(
            "double", f"{__name__}:double_count", "job:count", DOUBLE, upstream=("count",)
        ),
    }

    @contextmanager
    def started_dbt(draft_path, folder):
        def build(selection, session, variables):
            models = [name.lstrip("+") for name in selection[selection.index("--select") + 1 :]]
            with Changes(draft_path, Path(session["base"])).connect(spatial=False) as draft:
                for model in models:
                    draft.execute(f"create table marts.{model} as from raw.tows")
            outcomes = {
                f"model.opilio.{model}": {
                    "status": "error" if model in broken_models else "success",
                    "settings": [],
                }
                for model in models
            }
            source = Node("source.opilio.survey.tows", [], "raw.tows")
            graph = [Node(f"model.opilio.{name}", [source.node], f"marts.{name}") for name in jobs]
            return [source, *graph], outcomes

        yield SimpleNamespace(build=build)

    monkeypatch.setattr(plan, "all_jobs", lambda: jobs)
    monkeypatch.setattr(schema, "jobs_by_folder", lambda: {tmp_path: tuple(jobs.values())})
    monkeypatch.setattr(deriving, "started_dbt", started_dbt)
    workspace = Workspace.create(tmp_path / "toy")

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
    assert rows(workspace, "from results.toy_double") == [{"n": 22, "run_id": 4}]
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
    workspace.settings_path.write_text("biomass.grid.cell_km = 2")
    assert run_jobs(workspace) == []
    workspace.settings_path.write_text("run.seed = 2")
    load(11)
    with workspace.read() as connection:
        state = plan.job_states(connection, workspace.settings())["count"]
    assert why_stale(state) == "tows, [run] settings changed"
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
    assert rows(workspace, "from results.toy_count") == [{"n": 10, "run_id": 1}]
    assert rows(workspace, "select value from meta.checks where run_id = 3") == [{"value": n_tows}]


def test_a_broken_model_fails_its_own_job_and_leaves_its_marts(toy, rows, broken_models):
    workspace, load = toy
    load(10)
    run_jobs(workspace)
    load(11)
    broken_models.add("double")
    assert statuses(run_jobs(workspace)) == {"count": "succeeded", "double": "failed"}
    assert len(rows(workspace, "from marts.count")) == 11
    assert len(rows(workspace, "from marts.double")) == 10


def test_a_job_named_too_early_says_what_to_load(toy):
    with pytest.raises(OpilioError, match="needs `opilio load tows`"):
        run_jobs(toy[0], ["count"])


def test_a_named_job_with_nothing_changed_repeats_its_last_run_without_fitting(
    toy, rows, monkeypatch
):
    workspace, load = toy
    load(10)
    first, _ = run_jobs(workspace)
    monkeypatch.setitem(globals(), "count_tows", None)
    monkeypatch.setattr(deriving, "started_dbt", None)
    again, _ = run_jobs(workspace, ["count", "double"])
    assert (again.run_id, again.repeats_run_id, again.checks) == (3, 1, first.checks)
    assert rows(workspace, "from results.toy_double") == [{"n": 20, "run_id": 4}]
    assert [row["run_id"] for row in rows(workspace, "from history.toy_count")] == [1, 3]
    assert rows(workspace, "select value from meta.checks where run_id = 3") == [{"value": 10}]
    assert run_jobs(workspace) == []


def test_after_a_change_by_hand_a_named_job_is_fitted_again(toy, rows):
    workspace, load = toy
    load(10)
    run_jobs(workspace)
    with sql_session(workspace, write=True) as connection:
        connection.execute("delete from raw.tows where tow_number > 2")
    run_jobs(workspace, ["count", "double"])
    assert rows(workspace, "select n from results.toy_double") == [{"n": 6}]
    assert len(rows(workspace, "from marts.count")) == 3


def test_a_run_changes_the_database_in_place(toy):
    workspace, load = toy
    load(10)
    before = workspace.database_path.stat().st_ino
    run_jobs(workspace)
    assert workspace.database_path.stat().st_ino == before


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
