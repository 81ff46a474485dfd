import pytest

from warehouse.jobs import all_jobs
from warehouse.workspace import Workspace


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "demo"
    return cli("demo", folder).stdout, Workspace.open(folder)


def test_the_demo_says_that_it_is_simulated_and_runs_every_job(demo, rows, cli):
    output, workspace = demo
    assert output.startswith("SIMULATED")
    succeeded = {run["job"] for run in rows(workspace, "from meta.runs where status = 'succeeded'")}
    assert succeeded == {name for name, job in all_jobs().items() if not job.on_request}
    assert rows(workspace, "from meta.checks where status = 'fail'") == []
    assert "Nothing to run" in cli("-w", workspace.root, "run").stdout


def test_kriging_recovers_the_true_biomass(demo, rows):
    (found,) = rows(
        demo[1],
        """select count(*) as n, avg(estimate / truth) as ratio,
            avg(abs(estimate / truth - 1)) as error,
            avg((truth between ci_low and ci_high)::integer) as coverage
        from results.survey_biomass join demo.true_biomass using (year, category, polygon)""",
    )
    assert found["n"] == 14 * 6 * 2
    assert found["ratio"] == pytest.approx(1, abs=0.015)
    assert found["error"] < 0.05
    assert 0.85 < found["coverage"] < 0.995


def test_the_demo_never_clears_a_folder_of_the_users(cli, workspace):
    assert "not the demo's" in cli("demo", workspace.root, fails=True).stderr
    assert workspace.database_path.exists()
