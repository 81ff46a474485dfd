"""A Dask cluster on the loopback address."""

import os
import subprocess
import sys
import time
from functools import partial

import pytest
from distributed import LocalCluster

from udfs.errors import EstimationError
from warehouse.errors import OpilioError, PassingError
from warehouse.running import executor
from warehouse.running.executor import Fits

pytestmark = pytest.mark.long


def map_fits(fit, tasks, label, settings):
    with Fits(1, *settings) as fits:
        return fits.map(fit, tasks, label)


@pytest.fixture(scope="module")
def cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **loopback
    ) as started:
        yield started


@pytest.fixture
def settings(cluster):
    return cluster.scheduler_address, 60


def test_a_job_gives_the_local_results_though_a_worker_is_killed(
    cluster, surveyed, cli, rows, tmp_path
):
    marker = tmp_path / "killed"

    def die_in_the_second_year():
        from udfs.biomass import year

        real = year.make_samples

        def sabotaged(tows, *arguments):
            if tows.year == 2021 and not marker.exists():
                marker.touch()
                os._exit(9)
            return real(tows, *arguments)

        year.make_samples = sabotaged

    with cluster.get_client() as client:
        client.run(die_in_the_second_year)
    cli("-w", surveyed.root, "run", "biomass", "--refit", "--cluster", cluster.scheduler_address)
    assert marker.exists()
    for table in ("survey_biomass", "survey_map", "survey_cross_validation"):
        local, remote = (
            rows(
                surveyed,
                f"select * exclude (run_id) from history.{table} where run_id = {n} order by all",
            )
            for n in (1, 2)
        )
        assert local == remote != []


def test_results_keep_their_order_and_errors_their_type(settings):
    def fit(task):
        if task < 0:
            raise EstimationError("Negative.")
        time.sleep(task)
        return task, os.getpid()

    results = map_fits(fit, [0.3, 0.0, 0.1], "Fits", settings)
    assert [task for task, _ in results] == [0.3, 0.0, 0.1]
    assert os.getpid() not in {process for _, process in results}
    with pytest.raises(EstimationError, match="Negative"):
        map_fits(fit, [0, -1], "Fits", settings)


def test_a_worker_with_other_code_is_refused(settings, monkeypatch):
    monkeypatch.setattr(executor, "code_hash", partial(str, "other"))
    with pytest.raises(OpilioError, match="another version"):
        map_fits(abs, [1], "Fits", settings)


SCHEDULER_THAT_DIES = """
import asyncio, os
from distributed import Scheduler

async def main():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.05)
        os._exit(9)

asyncio.run(main())
"""


def test_a_scheduler_lost_during_a_fit_is_a_fault_of_the_moment():
    command = [sys.executable, "-c", SCHEDULER_THAT_DIES]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as scheduler:
        address = scheduler.stdout.readline().strip()
        settings = address, 5
        try:
            with pytest.raises(PassingError, match="was lost"):
                map_fits(abs, [1], "Fits", settings)
        finally:
            scheduler.kill()
