"""dbt builds only what is due, and leaves the tables that a whole build would."""

import shutil
from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest

from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.running import dbt
from warehouse.running.run import run_jobs
from warehouse.store.tables import fetch_records, quote_text
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

SEASONAL = (
    *("staging.stg_ziff_activities", "staging.stg_logbook_hauls", "staging.stg_logbook_activities"),
    *("marts.fishing_activity", "marts.fishing_season", "marts.annual_landings"),
    *("marts.landings_by_gear", "marts.soak_catch_rate"),
)
SETTINGS = '[fishery]\ngear_codes = "all"\n[fishery.area_by_management_unit]\nA = "A"\n'
ZIFF = "nbpc,no_voy,date_deb,engin,cod_esp,pds_vif,nb_engin,cr_quota"
LOGBOOK = "vessel,trip,haul date,traps,kg,count,gear,area"


@pytest.fixture
def builds(monkeypatch):
    """For each time that dbt is asked: the nodes that it built, and the days that had changed."""
    asked, build = [], dbt.Dbt.build

    def heard(self, selection, session, variables):
        graph, built = build(self, selection, session, variables)
        days = variables["opilio_changes"].get("days")
        asked.append(({name.split(".")[2] for name in built}, days))
        return graph, built

    monkeypatch.setattr(dbt.Dbt, "build", heard)
    return asked


def test_a_setting_rebuilds_only_the_models_that_rest_on_it(surveyed, builds, rows):
    nodes = "select count(*) as n from marts.kriging_node"
    before = rows(surveyed, nodes)
    surveyed.settings_path.write_text("biomass.kriging.neighbours_per_sector = 6")
    (run,) = run_jobs(surveyed, ["biomass"])
    assert builds == []
    assert "densities_give_back_the_catch" in {check.subject for check in run.checks}
    surveyed.settings_path.write_text("biomass.grid.cell_km = 3")
    run_jobs(surveyed, ["biomass"])
    ((built, _),) = builds
    assert {"kriging_node", "nodes_are_unique"} <= built
    assert not built & {"stg_crabs", "survey_crab", "survey_tow", "survey_density"}
    assert rows(surveyed, nodes) != before


def test_a_table_of_crabs_from_an_earlier_release_becomes_the_view(surveyed, rows):
    crabs = "select count(*) as n, sum(carapace_width_mm::decimal) as mm from {}staging.stg_crabs"
    before = rows(surveyed, crabs.format(""))
    with surveyed.connect() as connection:
        connection.execute(
            """drop view staging.stg_crabs; drop table staging.stg_crab_species;
            create table staging.stg_crabs as from raw.crabs limit 1; delete from meta.builds;
            create table t as select 1; create view staging.broken as from t; drop table t"""
        )
    for _ in range(2):
        assert [run.status for run in run_jobs(surveyed, ["biomass"], refit=True)] == ["succeeded"]
    with duckdb.connect() as other:
        other.execute(f"attach {quote_text(surveyed.database_path)} as survey (read_only)")
        assert fetch_records(other, crabs.format("survey.")) == before


def landings(year, rng, vessels=("001001", "001002", "001003", "001004"), month=5):
    days = [date(year, month, 1) + timedelta(int(d)) for d in rng.integers(1, 4, 9).cumsum()]
    return [
        f"{vessel},{trip},{day},66,705,{rng.integers(100, 900)},50,A"
        for vessel in vessels
        for trip, day in enumerate(days)
    ]


def load(workspace, kind, lines, how="add"):
    path = workspace.root / f"{kind}.csv"
    path.write_text("\n".join([ZIFF if kind == "ziff" else LOGBOOK, *lines]))
    return load_files(workspace, kind, [path], on_overlap=how)[0].load_id


def contents(workspace):
    with workspace.read(spatial=False) as connection:
        return {name: connection.sql(f"from {name} order by all").df() for name in SEASONAL}


def assert_as_a_whole_build(workspace):
    found = contents(workspace)
    run_jobs(workspace, ["cpue"], refit=True)
    for name, expected in contents(workspace).items():
        pd.testing.assert_frame_equal(found[name], expected, obj=name)


@pytest.fixture(scope="module")
def fished_original(tmp_path_factory):
    workspace, rng = Workspace.create(tmp_path_factory.mktemp("fished")), np.random.default_rng(0)
    workspace.settings_path.write_text(SETTINGS)
    load(workspace, "ziff", [line for year in (2018, 2019, 2020) for line in landings(year, rng)])
    # The last haul of 2020 is landed in 2021.
    hauls = ["77,1,2018-06-01,40,300,,round,A", "1001,70,2020-12-30,40,500,,round,A"]
    load(workspace, "logbooks", hauls)
    run_jobs(workspace, ["cpue"])
    return workspace


@pytest.fixture
def fished(fished_original, tmp_path):
    return Workspace(shutil.copytree(fished_original.root, tmp_path / "w"))


def test_seasons_that_come_change_and_go_are_built_alone(fished, builds, rows):
    rng, of_2020 = np.random.default_rng(1), "from marts.fishing_season where year = 2020"
    # A mark that only a build of its season would take off.
    with fished.connect() as connection:
        connection.execute("update marts.fishing_season set n_vessels = 99 where year = 2018")
    before_t = rows(fished, of_2020)[0]["landings_t"]
    load(fished, "ziff", [*landings(2021, rng), "001001,70,2021-01-01,66,705,480,40,A"])
    run_jobs(fished)
    assert rows(fished, of_2020)[0]["landings_t"] == pytest.approx(before_t - 0.5)
    load(fished, "ziff", landings(2019, rng, ["001001", "001009"]), "replace")
    unload(fished, load(fished, "ziff", landings(2022, rng)))
    load(fished, "logbooks", ["1002,3,2021-05-06,40,450,,round,A", "88,1,2023-07-01,9,70,,round,A"])
    run_jobs(fished)
    assert [bool(days) for _, days in builds] == [True, True]
    assert rows(fished, "from marts.fishing_season where year = 2018")[0]["n_vessels"] == 99
    with fished.connect() as connection:
        connection.execute("update marts.fishing_season set n_vessels = 5 where year = 2018")
    assert_as_a_whole_build(fished)


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param(["00077,1,2024-06-01,40,300,,round,A"], id="a fuller spelling of a vessel"),
        pytest.param(["77,1,2024-06-01,40,300,,box,A"], id="a gear that takes another's code"),
        pytest.param(
            [f"77,{n},{date(2024, 3, 1) + timedelta(n)},40,,9,round,A" for n in range(200)],
            id="more counted catches than weighed",
        ),
    ],
)
def test_a_season_that_changes_how_the_others_are_read_has_all_built(fished, builds, rows, lines):
    of_2018 = """select vessel_id, gear_code, catch_unit from marts.fishing_activity
        where source = 'logbook' and year = 2018"""
    before = rows(fished, of_2018)
    load(fished, "logbooks", lines)
    assert run_jobs(fished, ["cpue"])[0].status == "succeeded"
    assert [bool(days) for _, days in builds] == [True, False]
    assert rows(fished, of_2018) != before


def test_a_model_left_out_of_such_a_build_is_built_whole_later(fished):
    load(fished, "logbooks", ["00077,1,2024-06-01,40,300,,round,A"])
    (quotas := fished.root / "quotas.csv").write_text("year,zone,quota_t\n2020,A,100\n")
    load_files(fished, "quotas", [quotas])
    # It reads the activities, but not the landings by gear, which list their vessels.
    run_jobs(fished, ["quotas"])
    run_jobs(fished, ["cpue"])
    assert_as_a_whole_build(fished)
