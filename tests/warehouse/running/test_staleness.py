"""Changes that once left a wrong number marked current. Real jobs, on a small survey."""

import shutil

import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure, states_by_job
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

SETTINGS = """preset = "none"
biomass.kriging.min_tows = 10
spatial = {mesh_vertices = 30, folds = 0, check_mesh = false, spatiotemporal = "off"}
combined.survey_tows.include = true
[delta]
models = ["lognormal"]
sampler = {chains = 2, warmup = 200, draws = 200}
[survey.exclude_tows]
first = "tow_number = 1"
early = "tow_number < 3"
"""
BOX = "name,longitude,latitude\nbank,-63.7,47\nbank,-62,47\nbank,-62,48\nbank,-63.7,48\n"
BOX_KM2 = 14_240


def load(workspace, kind, text, **options):
    (path := workspace.root / f"{kind}.csv").write_text(text)
    return load_files(workspace, kind, [path], ReadOptions(**options))[0].load_id


def strata(workspace, share=1):
    return load(workspace, "strata", f"stratum,area_km2\nA,{share * BOX_KM2}\n")


def states(workspace):
    with workspace.read(spatial=False) as connection:
        found = states_by_job(connection, workspace.settings())
    return {name: state.name for name, state in found.items() if state.last_run}


def stale(workspace):
    return {name for name, state in states(workspace).items() if state == "stale"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    workspace, rng = Workspace.create(tmp_path_factory.mktemp("stale")), np.random.default_rng(1)
    configure(workspace, SETTINGS)
    tows = pd.DataFrame([(y, n) for y in (2020, 2021) for n in range(40)], columns=["year", "tow"])
    tows = tows.assign(stratum="A", swept_area_m2=2500, count=rng.poisson(4, 80))
    tows = tows.assign(longitude=rng.uniform(-63.6, -62.1, 80), latitude=rng.uniform(47, 48, 80))
    load(workspace, "catches", tows.rename(columns={"tow": "tow_number"}).to_csv(index=False))
    strata(workspace)
    load(workspace, "polygons", BOX, set_name="kriging", crs="EPSG:4326")
    runs = run_jobs(workspace, also=["spatial", "delta"])
    assert {run.status for run in runs} == {"succeeded"}, [run.message for run in runs]
    return workspace


@pytest.fixture
def survey(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "w"))


def test_a_run_leaves_every_job_current_and_other_settings_and_files_keep_it_so(survey):
    assert states(survey) == dict.fromkeys(
        ("biomass", "composition", "delta", "spatial", "stratified"), "current"
    )
    configure(survey, f'{SETTINGS}[report]\ntitle_en = "New"\n[cpue]\nmin_activities = 9')
    load(survey, "logbooks", "vessel,date,traps,kg\nA,2020-05-01,50,100\n")
    assert not stale(survey)


def test_kriging_polygons_reach_a_job_that_never_names_them(survey):
    """With an area to map, a tow needs a position."""
    unload(survey, 3)
    assert "delta" in stale(survey)


def test_the_order_of_the_excluded_tows_counts(survey):
    *others, first, early = SETTINGS.splitlines()
    configure(survey, "\n".join([*others, early, first]))
    assert stale(survey) == set(states(survey))


def test_a_copy_of_another_jobs_total_follows_it(survey, rows):
    copied = "select sum(stratified_estimate) as total from results.spatial_index"
    (before,) = rows(survey, copied)
    strata(survey, 1.02)
    run_jobs(survey, ["spatial"])
    assert rows(survey, copied) == [{"total": None}]
    assert "spatial" in {run.job for run in run_jobs(survey, ["stratified", "spatial"])}
    assert rows(survey, copied) == [{"total": pytest.approx(1.02 * before["total"])}]


def test_a_job_that_passed_over_a_stale_total_is_stale_once_that_is_current_again(survey):
    configure(survey, f'{SETTINGS}[stratified]\nsingle_tow = "zero"')
    run_jobs(survey, ["spatial"])
    configure(survey, SETTINGS)
    assert stale(survey) == {"spatial"}


def test_a_setting_that_is_taken_back_leaves_the_marts(survey, rows):
    tows = "select count(*) as n from marts.survey_density"
    before = rows(survey, tows)
    configure(survey, SETTINGS + 'trial = "tow_number < 10"')
    run_jobs(survey, ["biomass"])
    assert rows(survey, tows) == [{"n": before[0]["n"] - 14}]
    configure(survey, SETTINGS)
    assert "stratified" in stale(survey)
    run_jobs(survey, ["stratified"])
    assert rows(survey, tows) == before


def test_marts_and_results_go_with_the_only_file_and_a_broken_model_spares_other_jobs(survey, rows):
    header = "vessel,date,traps,kg,species\n"
    load(survey, "logbooks", f"{header}A,2020-05-01,50,100,crab\n")
    run_jobs(survey, ["cpue"])
    load(survey, "logbooks", f"{header}A,2021-05-01,50,100,lobster\n")
    unload(survey, 1)
    found = {run.job: run.status for run in run_jobs(survey)}
    assert (found.pop("cpue"), found.pop("season")) == ("failed", "failed")
    assert rows(survey, "select year from marts.fishing_activity") == [{"year": 2020}]
    assert set(found.values()) == {"waiting"}
    for table in ("marts.survey_density", "results.survey_map", "results.index_series"):
        assert rows(survey, f"from {table}") == []
    assert run_jobs(survey, retry_failed=False) == []
