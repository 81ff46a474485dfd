"""Which jobs are withheld whole, from runs and loads that are written straight into meta."""

import json
from dataclasses import replace

import pytest

from tests.gulf import gulf_settings
from warehouse.publish import withholding
from warehouse.publish.suppression import Cell, VesselRule, withheld_cells
from warehouse.running import past_runs
from warehouse.running.job import all_jobs

pytestmark = pytest.mark.slow

KINDS = {1: "logbooks", 2: "logbooks", 3: "tows", 4: "polygons", 5: "polygons"}


class History:
    def __init__(self, connection):
        self.connection, self.n_runs, self.results = connection, 0, {}
        for load_id, kind in KINDS.items():
            insert = "insert into meta.loads (load_id, kind, status) values (?, ?, 'current')"
            connection.execute(insert, [load_id, kind])
        connection.execute("create table used (run_id integer)")

    def run(self, job, *loads, upstream=(), status="succeeded", fishery=None):
        self.n_runs += 1
        inputs = [{"load_id": n, "kind": KINDS[n], "seasons": ["fishing"]} for n in loads]
        settings = {"fishery": fishery or {"stock_areas": "all"}} if loads else {}
        if status == "succeeded":
            self.results[job] = self.n_runs
        self.connection.execute(
            f"""insert into meta.runs
            (run_id, job, status, inputs, settings, upstream_run_ids, results_run_id)
            values (?, ?, ?, ?, ?, ?, {self.results.get(job, "null")})""",
            [self.n_runs, job, status, json.dumps(inputs), json.dumps(settings), list(upstream)],
        )
        return self.n_runs

    def unload(self, load_id):
        self.connection.execute(f"update meta.loads set status = 'withdrawn' where {load_id=}")

    def withheld(self, settings=""):
        return withholding.withheld_jobs(self.connection, gulf_settings(settings))


@pytest.fixture
def history(workspace, monkeypatch):
    ruled = replace(all_jobs()["cpue"], confidential_runs=None)
    jobs = dict.fromkeys(("index", "catch", "model"), ruled) | {
        "choosy": replace(ruled, confidential_runs="from used"),
        "plain": replace(ruled, disclosure=None),
    }
    for module in (withholding, past_runs):
        monkeypatch.setattr(module, "all_jobs", lambda: jobs)
    with workspace.connect(spatial=False) as connection:
        yield History(connection)


def test_a_job_waits_until_it_has_read_the_latest_loads_and_so_do_those_downstream(history):
    history.run("model", upstream=[history.run("index", 1)])
    history.run("catch", 1)
    assert history.withheld() == {}
    again = history.run("index", 1, 2)
    assert history.withheld() == {"catch": "other_loads", "model": "other_loads"}
    history.run("catch", 1, 2)
    history.run("model", upstream=[again])
    assert history.withheld() == {}


def test_a_failed_run_leaves_fresh_marts_beside_stale_results(history):
    history.run("index", 1)
    history.run("index", 1, status="failed")
    assert history.withheld() == {}
    history.run("index", 1, 2, status="failed")
    assert history.withheld() == {"index": "other_loads"}


@pytest.mark.parametrize(("polygons", "fishery"), [(5, None), (4, {"stock_areas": ["12"]})])
def test_other_areas_or_settings_move_catch_as_a_load_does(history, polygons, fishery):
    history.run("catch", 1, 4)
    history.run("index", 1, polygons, fishery=fishery)
    assert history.withheld() == {"catch": "other_loads"}


def test_a_new_alias_withholds_what_counted_its_vessel_twice(history):
    history.run("index", 1)
    assert history.withheld('[fishery.vessel_aliases]\na = "b"') == {"index": "other_loads"}


def test_a_job_that_did_not_use_the_logbooks_is_free_of_them(history):
    run_id = history.run("choosy", 1, 3)
    history.run("plain", upstream=[run_id])
    history.run("index", 2)
    history.unload(1)
    assert history.withheld() == {}
    history.connection.execute(f"insert into used values ({run_id})")
    assert history.withheld() == {"choosy": "unloaded", "plain": "unloaded"}


def test_a_job_with_no_rule_cannot_publish_what_came_from_logbooks(history):
    history.run("plain", upstream=[history.run("index", 1)])
    assert history.withheld() == {"plain": "no_disclosure"}


def test_any_unloaded_file_takes_its_figures_with_it(history):
    history.run("model", upstream=[history.run("plain", 3)])
    history.unload(3)
    assert history.withheld() == {"plain": "unloaded", "model": "unloaded"}


def test_complements_are_added_until_no_vessel_dominates_their_sum():
    def cell(name, *catches):
        return Cell(name, {f"{name}{n}": catch for n, catch in enumerate(catches)}, sum(catches))

    cells = [cell("a", 90, 1, 1), cell("b", 5, 5, 5), cell("c", 30, 30, 30), cell("d", 50, 50, 50)]
    assert withheld_cells(cells, VesselRule(3, 1.0)) == set()
    assert withheld_cells(cells, VesselRule(3, 0.9)) == {"a", "b"}
    assert withheld_cells(cells, VesselRule(3, 0.5)) == {"a", "b", "c"}
