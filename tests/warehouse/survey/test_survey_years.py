"""A survey that runs into January keeps its crabs, catches and faults."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

MARTS = ("marts.survey_crab", "marts.survey_catch", "marts.survey_size_density")
BY_YEAR = (*MARTS, "results.survey_size_distribution", "results.survey_sex_and_maturity")
JOBS = ["biomass", "composition"]
SETTINGS = """preset = "none"
biomass.kriging.depth_drift = false
biomass.grid.cell_km = 10
[survey]
species = ["snow crab"]
unknown_maturity = "impute"
old_shell_scale = "quality = 9"
[survey.categories.hard]
condition = "sex = 1 and shell_condition >= 3"
unit = "crabs"
"""


def load(workspace, kind, rows, how="add"):
    rows.to_csv(path := workspace.root / f"{kind}.csv", index=False)
    return load_files(workspace, kind, [path], on_overlap=how)[0].load_id


def tows(year, day=None, n_tows=40, **others):
    rng = np.random.default_rng(year)
    return pd.DataFrame(
        {
            "year": year,
            "date": day or f"{year}-08-01",
            "tow_number": range(1, n_tows + 1),
            "longitude": rng.uniform(-63, -62, n_tows).round(4),
            "latitude": rng.uniform(47, 48, n_tows).round(4),
            "swept_area_m2": 2500,
            "quality": 1,
        }
        | others
    )


def crabs(day, seed=0, species="crab"):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "date": day,
            "tow_number": rng.integers(1, 41, 200),
            "crab_number": range(200),
            "species": species,
            "sex": 1,
            "carapace_width_mm": rng.uniform(60, 130, 200).round(1),
            "shell_condition": rng.integers(1, 4, 200),
            "sampling_factor": rng.choice([1, 2.5], 200),
        }
    )


def contents(workspace):
    with workspace.read(spatial=False) as connection:
        return {
            name: connection.sql(
                f"select columns(c -> c <> 'run_id') from {name} order by all"
            ).df()
            for name in BY_YEAR
        }


def of_year(workspace, year):
    found = contents(workspace).items()
    return {name: rows[rows["year"] == year].reset_index(drop=True) for name, rows in found}


def run(workspace, jobs=JOBS, **options):
    assert {each.status for each in run_jobs(workspace, jobs, **options)} == {"succeeded"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """The survey of 2019 ran into January, and its crabs have only their dates."""
    workspace = Workspace.create(tmp_path_factory.mktemp("years"), "gulf")
    configure(workspace, SETTINGS)
    stray = tows(2020).eval("longitude = longitude - 10 * (tow_number == 1)")
    load(workspace, "tows", pd.concat([tows(2019, "2020-01-05"), stray, tows(2021)]))
    days = ("2020-01-05", "2020-08-01", "2021-08-01")
    load(workspace, "crabs", pd.concat(crabs(day, seed) for seed, day in enumerate(days)))
    corners = [[-63, 47], [-62, 47], [-62, 48], [-63, 48], [-63, 47]]
    shape = {"type": "Polygon", "coordinates": [corners]}
    path = workspace.root / "bank.geojson"
    path.write_text(
        json.dumps({"type": "Feature", "properties": {"name": "bank"}, "geometry": shape})
    )
    load_files(workspace, "polygons", [path], ReadOptions(set_name="kriging", name_field="name"))
    run(workspace)
    return workspace


@pytest.fixture
def survey(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "w"))


def test_crabs_caught_in_january_are_of_their_tows_survey(survey):
    found = of_year(survey, 2019)
    assert len(found["marts.survey_crab"]) == 200
    assert len(found["results.survey_size_distribution"]) > 50


def test_catches_of_january_are_of_their_tows_survey(survey, rows):
    catches = tows(2019, "2020-01-05")[["date", "tow_number"]].assign(category="shrimp", count=10)
    load(survey, "catches", catches)
    run(survey, ["biomass"])
    query = """select year, count(*) as n_tows, sum(n_crabs) as n_caught
        from marts.survey_density where category = 'shrimp' group by year"""
    assert rows(survey, query) == [{"year": 2019, "n_tows": 40, "n_caught": 400}]


@pytest.mark.parametrize(
    ("check", "kind", "faulty"),
    [
        ("species", "crabs", crabs("2023-01-05", species="toad crab")),
        ("rows_set_aside", "crabs", crabs("2023-01-05").eval("tow_number = tow_number / 2")),
        (
            "rows_set_aside",
            "catches",
            tows(2022, "2023-01-05")[["date", "tow_number"]]
            .eval("tow_number = tow_number / 2")
            .assign(count=10),
        ),
    ],
)
def test_a_fault_in_januarys_file_withholds_its_own_survey(survey, rows, check, kind, faulty):
    configure(survey, SETTINGS.replace("snow crab", "crab"))
    load(survey, "tows", tows(2022, "2023-01-05"))
    load(survey, kind, faulty)
    run(survey, ["biomass"])
    query = f"select year from meta.checks where check_name = '{check}' and status = 'fail'"
    assert rows(survey, query) == [{"year": 2022}]


def test_one_catch_whose_tow_cannot_be_read_withholds_its_year_alone(new_office):
    office = new_office('preset = "none"')
    every = pd.concat([tows(year, n_tows=200, stratum="A") for year in (2021, 2022)])
    catches = every[["year", "tow_number"]].assign(weight_kg=10).astype({"tow_number": object})
    catches.iloc[-1, 1] = "2OO"
    office.load("tows", every)
    office.load("catches", catches.assign(category="crab"))
    office.load("strata", [{"stratum": "A", "area_km2": 100}])
    office.run("stratified")
    assert office.total(2021, "crab")["estimate"] == pytest.approx(400)
    assert office.total(2022, "crab")["estimate"] is None
    assert office.said("rows_set_aside", 2022).startswith("fail")
