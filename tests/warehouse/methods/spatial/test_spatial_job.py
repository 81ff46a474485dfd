"""The job, on the simulated survey of the demo."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

import opilio
from tests.gulf import configure, states_by_job
from warehouse.methods.spatial import comparison
from warehouse.report.output import write_reports
from warehouse.running.plan import due_jobs
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

QUICK = """[spatial]
mesh_vertices = 100
folds = 3
categories = ["commercial", "r3"]
"""


def due(workspace):
    with workspace.read(spatial=False) as connection:
        states = states_by_job(connection, workspace.settings())
    return [
        state.job.name
        for state in due_jobs([*states.values()], (), (), refit=False, retry_failed=True)
    ]


@pytest.fixture(scope="module")
def fitted(surveyed_original, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spatial") / "workspace"
    workspace = Workspace(shutil.copytree(surveyed_original.root, folder))
    configure(workspace, QUICK)
    assert "spatial" not in due(workspace)
    (run,) = run_jobs(workspace, ["spatial"])
    assert run.status == "succeeded", run.message
    return workspace


@pytest.fixture
def copy(fitted, tmp_path):
    return Workspace(shutil.copytree(fitted.root, tmp_path / "copy"))


def test_one_fit_gives_every_polygon_near_the_truth_and_beside_the_kriged_total(fitted, rows):
    index = pd.DataFrame(
        rows(
            fitted,
            """select s.*, truth, k.estimate as kriged from results.spatial_index as s
            left join demo.true_biomass using (year, category, polygon)
            join results.survey_biomass as k using (year, category, polygon)""",
        )
    )
    assert len(index) == 3 * 2 * 3
    assert (index["estimate"] / index["truth"]).mean() == pytest.approx(1, abs=0.04)
    gaps = (index["estimate"] - index["kriged"]).abs() / index["se"]
    assert (gaps[index["polygon"] == "bank"] < 1.5).all()
    # A zone borrows from outside more than in kriging. The job itself warns past two errors.
    assert (gaps < 2).all()
    assert index["kriged_estimate"].tolist() == index["kriged"].tolist()
    assert set(zip(index["category"], index["unit"], strict=True)) == {
        ("commercial", "t"),
        ("r3", "crabs"),
    }
    checks = {row["check_name"] for row in rows(fitted, "from meta.checks")}
    assert {"distance_from_kriged", "mesh_sensitivity", "quantile_residuals"} <= checks
    assert len(rows(fitted, "from results.index_series where job = 'spatial'")) == len(index)


def test_the_job_and_python_give_the_same_totals_by_default(copy, rows):
    configure(copy, "[spatial]\nmesh_vertices = 60\nfolds = 0\ncheck_mesh = false\n")
    run_jobs(copy, ["spatial"])
    tows, grid, index = (
        pd.DataFrame(rows(copy, query))
        for query in (
            "from marts.survey_density where category = 'commercial'",
            "from marts.kriging_node",
            """from results.spatial_index
            left join demo.true_biomass using (year, category, polygon) order by year, polygon""",
        )
    )
    alone = opilio.fit_spatial(
        tows, "density_per_km2 ~ auto", grid=grid, mesh=60, folds=0, check_mesh=False
    )
    for column in ("estimate", "se"):
        assert index[column].to_numpy() == pytest.approx(alone.index[column], rel=0.002)
    assert (index["estimate"] / index["truth"]).mean() == pytest.approx(1, abs=0.1)


def test_the_maps_add_up_to_the_totals(fitted, rows):
    sums = rows(
        fitted,
        """select sum(m.area_km2 * density_per_km2) / any_value(estimate) as share
        from results.spatial_map as m join results.spatial_index using (year, category, polygon)
        group by year, category, polygon""",
    )
    assert [row["share"] for row in sums] == pytest.approx([1] * 6)


def test_the_report_says_which_method_predicts_better(copy, rows):
    english, french, *_ = write_reports(copy)
    assert len(rows(copy, "from results.spatial_cross_validation")) == 4
    assert "predicts this survey" in english.read_text("utf-8")
    assert "Indice spatiotemporel" in french.read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "is_due"),
    [
        (QUICK, False),
        (QUICK + '[report]\nsurvey_category = "r2"\n', False),
        (QUICK + 'family = "delta_gamma"\n', True),
        (QUICK + "keep_current = false\n", False),
    ],
)
def test_once_named_it_runs_whenever_it_is_stale(copy, settings, is_due):
    configure(copy, settings)
    assert ("spatial" in due(copy)) == is_due


def test_it_follows_the_reports_category_and_never_compares_with_stale_totals(copy, rows):
    settings = (
        '[spatial]\nmesh_vertices = 60\nfolds = 0\nfamily = "negative_binomial"\n'
        '[biomass.variogram]\nn_lags = 20\n[report]\nsurvey_category = "r2"\n'
    )
    configure(copy, settings)
    assert [(run.job, run.status) for run in run_jobs(copy, ["spatial"])] == [
        ("spatial", "succeeded")
    ]
    found = rows(copy, "select distinct category, kriged_estimate from results.spatial_index")
    assert found == [{"category": "r2", "kriged_estimate": None}]
    configure(copy, settings + 'title_en = "Another title"\n')
    with copy.read(spatial=False) as connection:
        assert not states_by_job(connection, copy.settings())["spatial"].is_stale
    configure(copy, settings.replace('"r2"', '"commercial"'))
    assert due(copy).index("biomass") < due(copy).index("spatial")
    (run,) = run_jobs(copy, ["spatial"])
    assert run.status == "failed"
    assert "needs counts" in run.message


def test_strata_are_compared_with_the_polygon_of_their_own_size(connection):
    connection.execute(
        """create schema results;
        create table results.stratified_index as
        from (values (2001, 'c', 'all', 1020.0, 60.0, 5.0), (2002, 'c', 'all', 800.0, 60.0, 5.0))
        as t(year, category, stratum, area_km2, estimate, se)"""
    )
    index = pd.DataFrame(
        {"year": [2001, 2001, 2002], "polygon": ["sea", "bay", "sea"], "area_km2": [1e3, 300, 1e3]}
    ).assign(estimate=100.0, se=5.0, coverage=1.0, status="ok", note=None)
    context = SimpleNamespace(connection=connection, current_jobs={"stratified"})
    (check,) = comparison.compare_totals(context, index, "c", {"sea"}, in_tonnes=True)
    assert (check.name, check.status, check.effect_t) == ("distance_from_stratified", "warn", 40)
    assert index["stratified_estimate"].fillna(0).tolist() == [60, 0, 0]


def test_a_formula_that_names_an_unknown_variable_is_refused(copy):
    configure(copy, '[spatial]\nformula = "0 + C(year) + temperature"\n')
    (run,) = run_jobs(copy, ["spatial"])
    assert (run.status, "names temperature" in run.message) == ("failed", True)
