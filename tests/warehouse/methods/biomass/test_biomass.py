"""One simulated survey with something wrong in most years, run twice."""

import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.demo import sea
from warehouse.demo.build import load_simulation
from warehouse.loading.load import load_files
from warehouse.methods.biomass.demo import simulate_survey
from warehouse.running.run import run_jobs
from warehouse.settings.sections.survey import CRAB_COLUMNS, TOW_COLUMNS
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

ANY_COLUMN = " or ".join(f"{name} is not null" for name in CRAB_COLUMNS)
SETTINGS = f"""
[survey]
unknown_maturity = "impute"
may_be_absent = ["giant_females"]
exclude_tows.any_column = "{" and ".join(f"{name} is null" for name in TOW_COLUMNS)}"
[survey.categories]
commercial = {{condition = "sex = 1 and is_mature and carapace_width_mm >= 95", unit = "t"}}
giant_females = {{condition = "sex = 2 and carapace_width_mm > 150", unit = "crabs"}}
any_column = {{condition = "{ANY_COLUMN}", unit = "crabs"}}
[biomass]
official_area_km2 = {{bank = 37000, north = 5}}
variogram.exclude_tows = {{2011 = ["2011-07-10/2"]}}
"""
OPEN_DATA = {
    "tow.number": "set_number__numéro_trait",
    "swept.area": "swept_area__aire_balayée",
    "carapace.width": "carapace_width__largeur_carapace",
    "chela.height": "chela_height__hauteur_pince",
    "shell.condition": "shell_condition__condition_carapace",
    "sex": "sex__sexe",
}


def edit(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def as_open_data(table):
    table["date"] = pd.to_datetime(table["date"]).dt.strftime("%m/%d/%Y")
    if "valid" in table:
        table = table[table.pop("valid") == 1].drop(columns="tow.id")
        for axis, sign in (("longitude", -1), ("latitude", 1)):
            table[axis] = sign * (table[axis] // 100_000 + table[axis] % 100_000 / 60_000)
    return table.rename(columns=OPEN_DATA)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, SETTINGS)
    simulation = simulate_survey(folder, seed=3, years=range(2011, 2019))
    simulation.files[-1].paths.remove(folder / "crabs_2012.csv")
    swapped = {"longitude": "latitude", "latitude": "longitude"}
    edit(folder / "tows_2013.csv", lambda tows: tows.rename(columns=swapped))
    edit(folder / "crabs_2014.csv", lambda crabs: crabs[: len(crabs) // 2])
    edit(folder / "crabs_2015.csv", lambda c: c.assign(**{"chela.height": None}))
    edit(folder / "crabs_2016.csv", lambda c: c.assign(**{"chela.height": c["chela.height"][::2]}))
    for kind in ("tows", "crabs"):
        edit(folder / f"{kind}_2017.csv", as_open_data)
    load_simulation(workspace, simulation)
    speck = sea.CENTRE_KM + 0.01 * (sea.outline_km() - sea.CENTRE_KM)
    others = sea.write_polygons(folder / "more.geojson", {"speck": speck, "far": speck + 3000})
    load_files(workspace, "polygons", [others], ReadOptions(set_name="kriging", name_field="name"))
    assert [run.status for run in run_jobs(workspace, ["biomass"])] == ["succeeded"]
    return workspace, folder


@pytest.fixture(scope="module")
def totals(survey, rows):
    found = rows(
        survey[0],
        "from results.survey_biomass left join demo.true_biomass using (year, category, polygon)",
    )
    return {(row["year"], row["category"], row["polygon"]): row for row in found}


@pytest.mark.parametrize("year", [2011, 2016, 2017, 2018])
def test_clean_imputed_and_open_data_years_are_near_the_truth(totals, year):
    row = totals[year, "commercial", "bank"]
    assert (row["status"], row["area_km2"]) == ("ok", 37000)
    assert row["estimate"] == pytest.approx(row["truth"], rel=0.1)


@pytest.mark.parametrize(
    ("year", "reason"),
    [
        (2012, "missing data, not zero"),
        (2013, "excluded_reason"),
        (2014, "crab file does not mention"),
        (2015, "lack a measurement"),
    ],
)
def test_a_year_with_broken_data_has_a_reason_and_no_number(totals, year, reason):
    row = totals[year, "commercial", "bank"]
    assert (row["status"], row["estimate"]) == ("not_estimated", None)
    assert reason in row["note"]


def test_a_category_that_needs_no_claw_is_still_estimated(totals):
    assert totals[2015, "any_column", "bank"]["estimate"] > 0


def test_a_category_with_no_crab_is_zero(totals):
    row = totals[2011, "giant_females", "bank"]
    assert (row["status"], row["estimate"], row["se"]) == ("all_zero", 0, None)


def test_a_polygon_smaller_than_a_cell_gets_a_finer_grid(totals):
    row = totals[2011, "commercial", "speck"]
    assert row["n_nodes"] >= 450
    assert row["estimate"] > 0


def test_faults_are_recorded(survey, rows, totals):
    messages = {c["check_name"]: c["message"] for c in rows(survey[0], "from meta.checks")}
    assert "swapped_position, the first at tows_2013.csv, line" in messages["faulty_tows"]
    assert "measured 18," in messages["official_area"]
    assert "outside the limits" in totals[2011, "commercial", "far"]["note"]


def test_the_map_adds_up_to_the_total(survey, rows, totals):
    (row,) = rows(
        survey[0],
        """select 37000 * avg(density_per_km2) as total from results.survey_map
        where year = 2011 and category = 'commercial'""",
    )
    assert row["total"] == pytest.approx(totals[2011, "commercial", "bank"]["estimate"])


def test_a_late_crab_file_changes_only_the_years_it_touches(survey, rows, totals):
    workspace, folder = survey
    load_files(workspace, "crabs", [folder / "crabs_2012.csv"])
    (run,) = run_jobs(workspace, ["biomass"])
    # The year joins the pool from which the later years' upper limits come.
    earlier_limits = "if(year < 2012, ci_high, 0) as ci_high"
    biomass = f"(select * replace ({earlier_limits}) from history.survey_biomass)"
    for table in (biomass, "history.survey_map", "meta.checks"):
        first, second = (
            rows(
                workspace,
                f"select * exclude (run_id) from {table} where run_id = {run_id} "
                "and year <> 2012 order by all",
            )
            for run_id in (1, run.run_id)
        )
        assert first == second != []


def test_pykrige_gives_its_estimate_for_the_latest_year_alone(surveyed, rows):
    query = """select year, max(abs(pykrige_estimate / estimate - 1))
            filter (category = 'commercial') as gap
        from results.survey_biomass where pykrige_estimate is not null group by year"""
    (found,) = rows(surveyed, query)
    assert found["year"] == 2022
    assert found["gap"] < 0.1


def test_a_cell_of_one_metre_is_refused_before_any_node_is_made(surveyed, rows):
    configure(surveyed, "biomass.grid.cell_km = 0.001")
    (run,) = run_jobs(surveyed, ["biomass"])
    assert run.status == "failed"
    assert "Raise biomass.grid.cell_km" in run.message
    assert rows(surveyed, "from marts.kriging_node") == []
    assert rows(surveyed, "select distinct run_id from results.survey_biomass") == [{"run_id": 1}]
