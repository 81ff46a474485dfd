"""The indices and rule jobs, from files to the report."""

import re
import shutil
import tomllib
from pathlib import Path

import docx
import duckdb
import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from udfs.production.simulate import Stock, simulate
from udfs.rule.plan import Plan
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.rule.settings import RuleSettings
from warehouse.publish.public_database import write_public_database
from warehouse.report.output import write_reports
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long

YEARS = range(1990, 2025)
MANUAL = Path(__file__).resolve().parents[4] / "docs/advice-by-rule.md"
FORMS = ("status", "rate", "removals", "tier_4", "tier_5", "ratio")
CONSTANT_RATE = '[rule]\nindex = { job = "indices" }\nharvest_rule = [[0, 0.1]]\n'


def configure(workspace, text):
    workspace.settings_path.write_text(f'preset = "none"\n{text}', encoding="utf-8")


def load(workspace, kind, rows, name="file", **options):
    path = workspace.root.parent / f"{kind}-{name}.csv"
    path.write_text(rows if isinstance(rows, str) else rows.to_csv(index=False), encoding="utf-8")
    load_files(workspace, kind, [path], ReadOptions(**options))


def failures(workspace, *jobs):
    return " ".join(run.message for run in run_jobs(workspace, jobs) if run.status == "failed")


def first_page(workspace, folder=""):
    html = (workspace.reports / folder / "report-en.html").read_text("utf-8")
    return html.partition('<nav id="contents">')[0].replace("\u00a0", " ")


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A stock for each of the manual's settings blocks, all with the same files."""
    workspace = Workspace.create(tmp_path_factory.mktemp("forms") / "workspace", "none")
    blocks = re.findall(r"^```toml\n(.*?)^```", MANUAL.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    named = zip(FORMS, blocks[1:], strict=True)
    configure(workspace, "".join(text.replace("[rule", f"[stocks.{n}.rule") for n, text in named))
    series = {
        ("catch_rate", "kg/trap"): [2.0] * 30 + [1, 1, 1, 1.1, 1.1],
        ("biomass", "t"): [51_786] * 35,
        ("abundance", "millions"): [1215] * 35,
    }
    rows = pd.concat(
        pd.DataFrame({"series": name, "year": YEARS, "estimate": values, "cv": 0.1, "unit": unit})
        for (name, unit), values in series.items()
    )
    stocks = pd.DataFrame({"stock": FORMS})
    load(workspace, "indices", rows.merge(stocks, how="cross"))
    landings = pd.DataFrame({"year": YEARS, "landings_t": range(100, 135)})
    load(workspace, "landings", landings.merge(stocks[4:], how="cross"))
    assert failures(workspace, "rule") == ""
    return workspace


def test_each_block_of_the_manual_gives_its_catch(office, rows):
    found = {row["stock"]: row["catch_t"] for row in rows(office, "from results.rule_advice")}
    at_fishery = np.exp(-0.18 * 0.625)
    assert found == {
        "rate": pytest.approx(18_503, abs=1),
        "removals": pytest.approx(3270, abs=1),
        "tier_4": pytest.approx(
            0.75 * 51_786 * at_fishery * (1 - np.exp(-0.18 * (at_fishery - 0.1) / 0.9))
        ),
        "tier_5": pytest.approx(0.75 * 105.5),
        "ratio": pytest.approx(134 * 1.1),
    }
    (status,) = rows(office, "from results.rule_status where stock = 'status'")
    assert (status["reference"], status["zone"]) == (2, "cautious")


def test_every_form_leads_its_pages_in_both_languages(office):
    write_reports(office)
    front = first_page(office)
    for stock, catch in zip(FORMS[1:], ("18,503", "3,269", "5,094", "79.1", "147"), strict=True):
        sentence = f"The advised catch for 2025 is {catch} t"
        assert sentence in front
        assert sentence in first_page(office, stock)
        assert 'id="table-rule_calculation"' in first_page(office, stock)
        assert "No quota advice" not in first_page(office, stock)
        french = docx.Document(office.reports / stock / "advice-fr.docx")
        assert french.tables[0].rows[-1].cells[1].text == "Capture conseillée, 2025"
        assert bool(french.inline_shapes) == (stock != "tier_5")
    assert "The stock is in the cautious zone" in first_page(office, "status")
    assert "advised catch" not in first_page(office, "status")


def test_the_defaults_of_the_settings_are_those_of_the_function():
    defaults = tomllib.loads(RuleSettings.defaults_text())["rule"]
    assert defaults.keys() == RuleSettings.model_fields.keys()
    found = RuleSettings.model_validate(defaults).model_dump(include=set(Plan.model_fields))
    assert found == Plan().model_dump()


def test_an_outside_series_keeps_its_unit_and_its_error(workspace, rows):
    configure(workspace, "")
    text = "series,year,estimate,se,cv,ci_low,ci_high,unit\n"
    text += (
        "A,2020,100,20,,,,Tonnes\na,2021,100,,0.2,,,t\nA,2022,100,,,67.83,147.43,t\nB,2020,0,,,,,\n"
    )
    load(workspace, "indices", text)
    assert [run.job for run in run_jobs(workspace)] == ["indices"]
    *found, bare = rows(workspace, "from results.index_series order by series, year")
    assert {(row["job"], row["series"], row["unit"]) for row in found} == {("indices", "A", "t")}
    errors = [error for row in found for error in (row["se"] / 100, row["cv"])]
    assert errors == pytest.approx([0.2] * 6, rel=0.001)
    assert (bare["estimate"], bare["se"], bare["unit"]) == (0, None, "relative")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,estimate_t,unit\n2020,5,kg\n", "several units"),
        ("year,estimate,unit\n2020,5,t\n2021,5,\n", "several units"),
        ("stock,year,estimate_t\na,2020,5\nb,2021,5\n", "several stocks"),
        ("series,year,estimate_t\na,2020,5\nb,2020,5\n", 'Choose one of: series = "a"'),
        ("year,estimate\n2020,5\n", "this index is relative"),
    ],
)
def test_an_index_that_is_in_doubt_gives_no_catch(workspace, rows, text, words):
    configure(workspace, CONSTANT_RATE)
    load(workspace, "indices", text)
    assert words in failures(workspace)
    assert rows(workspace, "from results.rule_advice") == []


def test_what_is_missing_is_asked_for_by_name(workspace):
    configure(workspace, "[rule.tier_4]\nnatural_mortality = 0.2\n")
    load(workspace, "indices", "year,estimate_t\n2020,5\n")
    with pytest.raises(OpilioError, match=r"rule.index, rule.reference, rule.tier_4.years_to_fi"):
        run_jobs(workspace, ["rule"])
    assert {run.job: run.status for run in run_jobs(workspace)}["rule"] == "waiting"


def test_a_new_year_renews_the_advice_and_a_name_stays_text(workspace, rows, hostile_name):
    configure(workspace, CONSTANT_RATE)
    for year, estimate_t in ((2023, 500), (2024, 800)):
        row = pd.DataFrame({"series": [hostile_name], "year": year, "estimate_t": estimate_t})
        load(workspace, "indices", row, str(year))
        if year == 2024:
            write_reports(workspace)
            assert "Do not use this advice" in first_page(workspace)
        run_jobs(workspace)
        (advice,) = rows(workspace, "from results.rule_advice")
        assert (advice["year"], advice["catch_t"]) == (year + 1, estimate_t / 10)
    html = (workspace.reports / "report-en.html").read_text("utf-8")
    assert "&lt;b&gt;l&#39;Étang" in html
    assert "<b>l'Étang" not in html


def test_production_reads_an_outside_series_and_the_declared_basis_leads(workspace, rows):
    series = simulate(Stock(index_sd=0.1), 35, np.random.default_rng(4)).series
    index = {"year": series.years, "estimate_t": 1000 * series.indices[0].value}
    stock = '[production]\nindices = [{ job = "indices" }]\n'
    configure(workspace, settings := f"{CONSTANT_RATE}{stock}fixed = {{ shape = 2 }}\n")
    load(workspace, "indices", pd.DataFrame(index))
    load(workspace, "landings", pd.DataFrame({"year": series.years, "landings_t": series.catch}))
    assert failures(workspace, "production", "rule") == ""
    read = rows(workspace, "from results.production_data where source = 'indices' order by year")
    assert [row["observed"] for row in read] == pytest.approx(index["estimate_t"])
    for basis, first, second in (("auto", "index is", "Bmsy"), ("production", "Bmsy", "index is")):
        configure(workspace, f'{settings}[report]\nbasis = "{basis}"\n')
        write_reports(workspace)
        leading, other = re.findall("<ul>(.*?)</ul>", first_page(workspace), re.DOTALL)
        assert first in leading
        assert "For comparison only" not in leading
        assert second in other
        assert "For comparison only" in other


def test_catch_rates_of_few_vessels_cannot_be_worked_out_from_what_is_published(workspace, rows):
    rng = np.random.default_rng(1)
    trips = [
        (f"V{vessel}", f"{year}-05-{10 + 2 * trip}", "12", 50, 48, kg * rng.lognormal(0, 0.05))
        for year, vessels, kg in [(2020, 8, 400), (2021, 2, 4000), (2022, 8, 500), (2023, 8, 600)]
        for vessel, trip in np.ndindex(vessels, 4)
    ]
    columns = ["vessel", "landing_date", "area", "traps", "soak_hours", "catch_kg"]
    settings = '[rule]\nindex = { job = "cpue" }\nlast_catch_t = 100\n'
    settings += "ratio = { recent_years = 1, earlier_years = 1 }\n"

    def published(more):
        configure(workspace, settings + more)
        assert failures(workspace, "rule") == ""
        assert rows(workspace, "from results.rule_advice")[0]["catch_t"] == pytest.approx(120, 0.05)
        shutil.rmtree(folder := workspace.root.parent / "public", ignore_errors=True)
        folder.mkdir()
        write_public_database(workspace, workspace.settings(), folder / "copy.duckdb")
        with duckdb.connect(folder / "copy.duckdb") as copy:
            return [
                dict(copy.sql(f"select year, estimate from results.{name}").fetchall())
                for name in ("rule_index", "index_series")
            ]

    configure(workspace, settings)
    load(workspace, "logbooks", pd.DataFrame(trips, columns=columns))
    of_rule, of_cpue = published("")
    assert of_rule.pop(2021) is None
    assert of_rule == pytest.approx(of_cpue)
    assert np.mean([*of_rule.values()]) == pytest.approx(1)
    assert published('withheld_years = "use"\n')[0] == {}


def test_two_surveys_of_one_stock_are_combined_by_their_weights(workspace, rows):
    tows = pd.DataFrame({"tow_id": range(4), "year": 2024, "stratum": "A", "category": "males"})
    for survey, densities in (("spring", [1, 1, 1, 5]), ("autumn", [4, 4, 6, 6])):
        load(workspace, "catches", tows.assign(density_t_per_km2=densities), survey, survey=survey)
    load(workspace, "strata", "stratum,area_km2\nA,1000\n")
    configure(workspace, '[rule]\nindex = { job = "stratified" }\n')
    assert 'Choose one of: survey = "' in failures(workspace, "rule")
    configure(
        workspace,
        """[rule]
        index = [
            { job = "stratified", survey = "Spring", weight = 1 },
            { job = "stratified", survey = "autumn", weight = 3 },
        ]""",
    )
    assert failures(workspace, "rule") == ""
    (status,) = rows(workspace, "from results.rule_status")
    assert status["estimate"] == pytest.approx(0.25 * 2000 + 0.75 * 5000)
    assert status["se"] == pytest.approx(np.hypot(0.25 * 1000, 0.75 * 1000 / np.sqrt(3)))
    write_reports(workspace)
    assert "0.25 × stratified (spring, males)" in (workspace.reports / "report-en.html").read_text(
        "utf-8"
    )
