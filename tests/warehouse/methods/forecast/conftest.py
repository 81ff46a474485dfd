import pytest

from tests.gulf import configure, gulf_settings
from warehouse.methods.forecast.demo.published import build_published
from warehouse.running.context import JobContext
from warehouse.running.run import run_jobs


@pytest.fixture(scope="session")
def gulf(tmp_path_factory):
    workspace = build_published(tmp_path_factory.mktemp("published"))
    configure(workspace, "[forecast]\nhindcast_years = 1")
    runs = run_jobs(workspace, ["forecast-hindcast"])
    assert [each.status for each in runs] == ["succeeded"] * 2, runs
    return workspace


@pytest.fixture
def altered(gulf):
    """altered(sql, settings) is a job's context on the built marts. Its changes are undone."""
    with gulf.connect() as connection:
        connection.begin()

        def context(sql="select 1", settings="", available=("stage-series",)):
            connection.execute(sql)
            return JobContext(connection, gulf_settings(f"[forecast]\n{settings}"), set(available))

        yield context
        connection.rollback()
