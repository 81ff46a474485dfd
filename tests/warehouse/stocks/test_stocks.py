"""Several stocks and surveys in one workspace, on made-up files whose totals are known."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pytest

from loaders.errors import LoadError
from tests.gulf import configure
from tests.warehouse.stocks.files import load
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.publish.snapshot import publish_snapshot
from warehouse.running.plan import job_states
from warehouse.running.run import run_jobs
from warehouse.settings import Settings
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.long

STOCKS = {
    "north": """name_en = "<Northern> lobster"\nspecies = ["Lobster"]\nareas = ["north"]\n""",
    "whole": """species = ["lobster"]\nsurveys = ["autumn", "spring"]\n""",
    "shrimp": """species = ["shrimp"]\nsurveys = ["Spring"]\n""",
}
# Kilograms in a tow of 0.01 km², by survey and species. Each stratum has 1,000 km².
KG = {("spring", "lobster"): 10, ("autumn", "lobster"): 30, ("spring", "shrimp"): 50}


def settings(*names, more=""):
    return 'preset = "none"\n' + "".join(f"[stocks.{n}]\n{STOCKS[n]}" for n in names) + more


def catches(survey, day):
    """Shrimp are in every other tow, and the others have no row for them."""
    return [
        {"date": day, "haul": n, "stratum": "AB"[n // 10], "swept_area_km2": 0.01}
        | {"species": species, "weight_kg": kg * (0.5 if n % 10 < 4 else 4 / 3)}
        for n in range(20)
        for (own, species), kg in KG.items()
        if own == survey and (species == "lobster" or n % 2)
    ]


def logbooks():
    """In 2023 traps catch twice as much and trawls tow twice as long. 2022's south is thin."""
    rng = np.random.default_rng(0)
    fleets = [("lobster", "north", 5), ("lobster", "south", 1), ("shrimp", "north", 5)]
    return [
        {"vessel": f"{species}{area}{v}", "date": f"{year}-05-{day:02d}", "species": species}
        | {"area": area, "kg": 500 * rng.uniform(0.99, 1.01) * (times if is_trap else 1)}
        | {"traps": 50 if is_trap else None, "hours fished": None if is_trap else 10.5 * times}
        for species, area, n_vessels in fleets
        for is_trap in [species == "lobster"]
        for year, times in ((2022, 1), (2023, 2))
        for v in range(n_vessels if year == 2022 else 5)
        for day in range(1, 9)
    ]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    workspace = Workspace.create(tmp_path_factory.mktemp("office") / "w")
    load(workspace, "catches", catches("spring", "2023-04-10"), survey="spring")
    load(workspace, "catches", [r | {"survey": "Autumn"} for r in catches("autumn", "2023-10-10")])
    load(workspace, "strata", {"stratum": ["A", "B"], "area": ["North", "south"], "area_km2": 1000})
    load(workspace, "logbooks", logbooks())
    load(workspace, "quotas", {"stock": list(STOCKS), "year": 2022, "quota_t": [30, 40, 50]})
    return workspace


def copy_of(workspace, folder):
    return Workspace(shutil.copytree(workspace.root, folder / "w", symlinks=True))


@pytest.fixture(scope="module")
def original(loaded, tmp_path_factory):
    workspace = copy_of(loaded, tmp_path_factory.mktemp("run"))
    configure(workspace, settings(*STOCKS))
    runs = run_jobs(workspace)
    assert not [run.message for run in runs if run.status == "failed"]
    return workspace


@pytest.fixture
def office(original, tmp_path):
    return copy_of(original, tmp_path)


def tables_of(workspace, stock):
    columns = "select columns(c -> c <> 'run_id')"
    with workspace.read() as connection:
        return {
            name: connection.sql(f"{columns} from {name} where stock = '{stock}' order by all").df()
            for schema, table in read_tables(connection)
            if schema in ("marts", "results") and (name := f"{schema}.{table.name}")
        }


def stale(workspace):
    with workspace.read(spatial=False) as connection:
        return {s.label for s in job_states(connection, workspace.settings()) if s.name == "stale"}


def test_each_stock_has_its_own_total_on_each_of_its_surveys(original, rows):
    totals = rows(original, "from results.stratified_index where stratum = 'all'")
    # The tows with shrimp are two of four light ones and three of six heavy ones in a stratum.
    assert {(row["stock"], row["survey"]): row["estimate"] for row in totals} == pytest.approx(
        {
            ("north", "spring"): 1000,
            ("north", "autumn"): 3000,
            ("whole", "spring"): 2000,
            ("whole", "autumn"): 6000,
            ("shrimp", "spring"): 5000,
        }
    )
    assert not stale(original)


def test_the_strata_of_each_area_have_their_own_total(original, rows):
    found = rows(
        original, "from results.stratified_area where stock = 'whole' and survey = 'autumn'"
    )
    assert {row["area"]: row["estimate"] for row in found} == pytest.approx(
        {"North": 3000, "south": 3000}
    )


def test_the_dimension_tables_name_what_each_stock_has(original, rows):
    def of_north(table, column):
        query = f"select {column} as name from marts.dim_{table} where stock = 'north' order by 1"
        return [row["name"] for row in rows(original, query)]

    assert of_north("stock", "name_en") == ["<Northern> lobster"]
    assert of_north("survey", "survey") == ["autumn", "spring"]
    assert of_north("species", "lower(species)") == ["lobster"]
    assert "North" in of_north("area", "area")


def test_effort_follows_the_gear(original, rows):
    found = rows(original, "from results.cpue_index where area = 'north' and year = 2023")
    assert {row["stock"]: (row["effort_unit"], row["raw_kg_per_trap"]) for row in found} == {
        "north": ("traps", pytest.approx(20, rel=0.01)),
        "whole": ("traps", pytest.approx(20, rel=0.01)),
        "shrimp": ("hours", pytest.approx(500 / 21, rel=0.01)),
    }


@pytest.mark.parametrize("stock", STOCKS)
def test_a_stocks_marts_and_results_are_the_same_alone(loaded, original, tmp_path, stock):
    alone = copy_of(loaded, tmp_path)
    configure(alone, settings(stock))
    run_jobs(alone)
    found, beside_others = tables_of(alone, stock), tables_of(original, stock)
    assert len(found["results.stratified_index"]) and len(found["marts.fishing_activity"])
    for name, table in found.items():
        pd.testing.assert_frame_equal(table, beside_others[name], obj=name)


def test_one_stocks_broken_setting_touches_no_other(office):
    before = tables_of(office, "shrimp")
    broken = """[stocks.shrimp.survey.exclude_tows]\nbad = "stratum::integer > 0"\n"""
    configure(office, settings(*STOCKS, more=broken))
    assert {label.partition(" ")[2] for label in stale(office)} == {"(shrimp, spring)", "(shrimp)"}
    load(office, "strata", {"stratum": ["A"], "area": "north", "area_km2": 500, "year": 2023})
    found = {run.label: run.status for run in run_jobs(office, ["stratified"])}
    assert found.pop("stratified (shrimp, spring)") == "failed"
    assert list(found.values()) == ["succeeded"] * 4
    for name, table in tables_of(office, "shrimp").items():
        pd.testing.assert_frame_equal(table, before[name], obj=name)


def test_a_stock_that_is_no_longer_declared_leaves_only_its_history(office, rows):
    configure(office, settings("north", "whole"))
    # With one species left, a quota by zone that names no stock would be the north's.
    runs = [run for run in run_jobs(office) if run.job not in ("quotas", "season", "dimensions")]
    assert {(run.stock, run.status) for run in runs} == {("shrimp", "waiting")}
    assert not any(map(len, tables_of(office, "shrimp").values()))
    assert rows(office, "from history.cpue_index where stock = 'shrimp'")
    assert run_jobs(office) == []


def test_a_nested_stock_is_withheld_in_the_year_that_one_vessel_sets_it_apart(office):
    with duckdb.connect(publish_snapshot(office).database_path, read_only=True) as client:
        for table, figure in (("stock_landings", "landings_t"), ("fishing_season", "n_vessels")):
            query = f"select distinct stock, year from marts.{table} where {figure} is not null"
            shown = set(client.sql(f"{query} and stock <> 'shrimp'").fetchall())
            # The whole stock's total stands, but its north would give its south away.
            assert shown - {("whole", 2022)} == {("north", 2023), ("whole", 2023)}
            assert (("whole", 2022) in shown) == (table == "stock_landings")
        tables = {
            name for (name,) in client.sql("select table_name from duckdb_tables()").fetchall()
        }
    assert "cpue_index" in tables
    assert tables.isdisjoint({"shrimp_fit", "quota_risk"})


def test_a_nested_stock_does_not_show_afresh_what_the_whole_holds_back(office):
    def landings_t(*reason):
        query = """select stock, landings_t from marts.stock_landings
            where year = 2023 and stock <> 'shrimp'"""
        path = publish_snapshot(office, *reason).database_path
        with duckdb.connect(path, read_only=True) as client:
            return dict(client.sql(query).fetchall())

    before = landings_t()
    trip = {"date": "2023-06-01", "species": "lobster", "kg": 1000, "traps": 50}
    boats = [*(("north", n) for n in range(5)), ("south", 0)]
    path = office.root / "june.csv"
    rows = [trip | {"vessel": f"lobster{area}{n}", "area": area} for area, n in boats]
    pd.DataFrame(rows).to_csv(path, index=False)
    load_files(office, "logbooks", [path], on_overlap="add")
    run_jobs(office)
    # The whole's 6 t, less the north's 5 t, would be the one southern boat's trip.
    assert landings_t() == pytest.approx(before | {"whole": before["whole"] + 6})
    assert landings_t("Final")["north"] == pytest.approx(before["north"] + 5)


def test_the_front_page_and_one_stocks_commands(office, cli):
    command = ("-w", office.root)
    cli(*command, "report")
    front = (office.reports / "report-en.html").read_text("utf-8")
    assert '<a href="north/report-en.html">&lt;Northern&gt; lobster</a>' in front
    assert "5,000 t, 2023" in front
    whole = (office.reports / "whole/report-en.html").read_text("utf-8")
    assert all(words in whole for words in ("(autumn)</h2>", "(spring)</h2>", "6,000", "2,000"))
    shrimp = (office.reports / "shrimp/report-en.html").read_text("utf-8")
    assert "per hour" in shrimp and "per trap" not in shrimp
    assert (office.reports / "shrimp/advice-fr.docx").exists()
    status = cli(*command, "status", "--stock", "shrimp").stdout
    assert "shrimp" in status and "whole  " not in status.partition("Jobs")[2]
    assert "--stock" in cli(*command, "compare", "cpue", fails=True).stderr
    assert "Use one of north" in cli(*command, "run", "--stock", "cod", fails=True).stderr


def test_rows_that_several_stocks_could_claim_count_for_none(office):
    load(office, "logbooks", {"vessel": ["X"], "date": "2023-06-01", "traps": 5, "kg": 50})
    (run,) = run_jobs(office, ["cpue"], stock="north")
    assert run.status == "waiting"
    assert "a species for every row of logbooks.csv" in run.message


def test_two_surveys_under_one_name_give_no_total(workspace):
    configure(workspace, settings("whole").replace('surveys = ["autumn", "spring"]', ""))
    load(workspace, "catches", catches("spring", "2023-04-10") + catches("autumn", "2023-10-10"))
    load(workspace, "strata", {"stratum": ["A", "B"], "area_km2": 1000})
    (run,) = run_jobs(workspace, ["stratified"])
    assert run.status == "failed"
    assert "up to 2023-04-10, and again from 2023-10-10" in run.message


def test_a_survey_is_a_season_of_its_own_and_an_earlier_releases_load_keeps_none(
    workspace, rows, monkeypatch
):
    monkeypatch.setattr("warehouse.upkeep.rebuild.run_jobs", lambda *_, **__: [])
    spring = [row | {"survey": "spring"} for row in catches("spring", "2023-04-10")]
    with pytest.raises(LoadError, match="line 2: the survey is empty"):
        load(workspace, "catches", [spring[0] | {"survey": None}, *spring[1:]])
    load(workspace, "catches", spring)
    assert rows(workspace, "select season from meta.load_seasons") == [{"season": "spring 2023"}]
    with workspace.connect() as connection:
        connection.execute("update meta.load_seasons set season = '2023'")
    rebuild(workspace.root, print)
    assert rows(workspace, "select distinct survey from raw.catches") == [{"survey": None}]


def test_settings_nest_from_the_preset_to_the_stock():
    given = Settings(
        """preset = "gulf"
        biomass.variogram = {n_lags = 10, years_averaged = 2, lags_skipped = 1}
        surveys.Summer = {months = [6], biomass.variogram = {n_lags = 11, years_averaged = 1}}
        stocks.snow = {species = [705], biomass.variogram.n_lags = 12}
        stocks.snow_2.production = {last_year = 2020, steps_per_year = 2}"""
    ).checked()
    own = given.of_stock("snow", "summer")
    names = ("lag_km", "lags_skipped", "years_averaged", "n_lags")
    assert [own.value(f"biomass.variogram.{name}") for name in names] == [3, 1, 1, 12]
    assert (own.value("survey.months"), own.value("survey.species")) == ([6], ["705"])
    assert given.value("biomass.variogram.n_lags") == 10
    assert given.of_stock("snow_2").value("production.last_year") == 2020


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[stocks.a]\nspecie = []", "stocks.a.specie is not a setting. Did you mean species"),
        ("stocks.a.biomass.grid.cell_km = -1", "stocks.a.biomass.grid.cell_km = -1"),
        ("stocks.a.confidentiality.min_vessels = 1", "stocks.a.confidentiality is not a setting"),
        ('stocks.a.species = "crab"', "stocks.a.species"),
        ("surveys.a.months = [13]", "surveys.a.survey.months"),
        ('[stocks."../a"]', "cannot name a stock"),
        ("stocks.a.jobs = ['kriging']", "kriging is not a job"),
        ("".join(f"[stocks.s{n}]\n" for n in range(501)), "over the limit of 500"),
    ],
    ids=range(8),
)
def test_a_bad_stock_or_survey_is_named(text, message):
    with pytest.raises(OpilioError, match=message):
        Settings(f'preset = "none"\n{text}').checked()
