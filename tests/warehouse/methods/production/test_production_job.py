"""The jobs on files of series."""

import numpy as np
import pandas as pd
import pytest
from docx import Document

from loaders.spec import ReadOptions
from tests.gulf import gulf_settings
from udfs.production.assessment import Task
from udfs.production.model import SPICT_PRIORS
from udfs.production.simulate import Stock, simulate
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.production.report import first_page
from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.methods.production.tasks import make_task
from warehouse.report.output import write_reports
from warehouse.running.job import all_jobs
from warehouse.running.run import run_jobs
from warehouse.store.workspace import SETTINGS_NAME, Workspace

SETTINGS = """
preset = "none"
[production.rules.half]
fmsy_share = 0.5
[stocks.default]
[stocks.copy.production.advice]
catches = [800]
[stocks.copy.production_rules]
rules = ["ices", "catch_800"]
[stocks.wide.production]
last_year = 2023
[production_rules]
replicates = 2
years = 3
rules = ["ices"]
scenarios = { poor = { productivity = 0.5 } }
"""
SERIES = simulate(Stock(index_sd=0.1), 35, np.random.default_rng(4)).series


@pytest.fixture(scope="module")
def assessed(tmp_path_factory, hostile_name):
    """One stock given in three ways, a flat one and a contradictory one."""
    folder = tmp_path_factory.mktemp("production")
    workspace = Workspace.create(folder / "workspace", "gulf")
    (workspace.root / SETTINGS_NAME).write_text(SETTINGS, encoding="utf-8")
    rows = pd.DataFrame({"year": SERIES.years, "index": SERIES.indices[0].value})
    twice = pd.concat([rows.assign(index_name=n, catch=c) for n, c in (("a", 1), ("b", 2))])
    for name, table in {
        hostile_name: rows.assign(catch_t=SERIES.catch),
        "copy": rows.assign(landings_kt=SERIES.catch / 1000),
        "flat": rows.assign(catch=5, index=2),
        "twice": twice,
    }.items():
        table.to_csv(path := folder / f"{len(name)}{name[-1]}.csv", index=False)
        load_files(workspace, "production-series", [path], ReadOptions(stock=name))
    rows[["year"]].assign(landings_t=SERIES.catch).to_csv(folder / "landings.csv", index=False)
    load_files(workspace, "landings", [folder / "landings.csv"], ReadOptions(stock="wide"))
    wide = rows.rename(columns={"index": "cpue"})
    wide["survey"] = 50 * wide["cpue"][::2] * np.random.default_rng(1).lognormal(0, 0.2, 18)
    wide.to_csv(folder / "wide.csv", index=False)
    query = "from file unpivot include nulls (index for index_name in (cpue, survey))"
    options = ReadOptions(stock="wide", query=query)
    load_files(workspace, "production-series", [folder / "wide.csv"], options)
    runs = run_jobs(workspace, ["production", "production-rules"])
    assert [run.status for run in runs] == ["succeeded"] * 6, [run.message for run in runs]
    return workspace


@pytest.mark.slow
def test_a_refused_stock_has_its_reason_and_stops_no_other(assessed, rows, hostile_name):
    reasons = {
        row["stock"]: row["reason"]
        for row in rows(assessed, "from results.production_stock where verdict = 'refused'")
    }
    assert reasons.keys() == {"flat", "twice"}
    assert "no contrast" in reasons["flat"]
    assert "different catches" in reasons["twice"]
    advice = pd.DataFrame(rows(assessed, "from results.production_advice where year = 2025"))
    catch = advice.pivot(index="rule", columns="stock", values="catch")
    assert set(catch) == {hostile_name, "copy", "wide"}
    assert catch.loc["catch_800", "copy"] == 800
    assert (
        catch.loc["no_fishing", "copy"] == 0 < catch.loc["half", "copy"] < catch.loc["ices", "copy"]
    )
    assert catch.loc["ices", hostile_name] == pytest.approx(catch.loc["ices", "copy"], rel=1e-5)


@pytest.mark.slow
def test_a_stock_may_take_a_landings_file_and_end_early(assessed, rows):
    query = """select index_name, count(*) as n, max(time) as last from results.production_fit
        where stock = 'wide' group by all order by all"""
    found = [tuple(row.values()) for row in rows(assessed, query)]
    assert found == [("cpue", 34, 2023.5), ("survey", 17, 2022.5), (None, 34, 2023)]


@pytest.mark.slow
def test_the_closed_loop_runs_the_chosen_rules_of_stocks_that_have_advice(assessed, rows):
    tested = rows(assessed, "from results.production_rules where stock = 'copy' order by rule")
    assert [(row["scenario"], row["rule"]) for row in tested] == [
        ("poor", "catch_800"),
        ("poor", "ices"),
    ]
    assert (tested[0]["mean_catch"], tested[0]["unit"]) == (pytest.approx(800), "t")
    skipped = rows(
        assessed, "select subject from meta.checks where check_name = 'rules_not_tested'"
    )
    assert {row["subject"] for row in skipped} == {"flat", "twice"}


@pytest.mark.slow
def test_the_report_and_the_word_advice_give_the_catch_or_the_reason(assessed, rows):
    write_reports(assessed)
    query = "from results.production_advice where stock = 'copy' and rule = 'ices' and year = 2025"
    catch = f"{float(format(rows(assessed, query)[0]['catch'], '.3g')):,.0f}\u00a0t"
    folders = [assessed.root / "reports" / stock for stock in ("default", "copy")]
    french = Document(folders[0] / "advice-fr.docx")
    words = "\n".join(p.text for f in folders for p in Document(f / "advice-en.docx").paragraphs)
    pages = "".join((f / "report-en.html").read_text(encoding="utf-8") for f in folders)
    for text in (words, pages):
        assert f"The advised catch for 2025 (ICES rule) is {catch}" in text
        assert "flat: No catch advice can be given. The series has no contrast." in text
        assert "Kobe plot" in text
        assert "catch against risk" in text
    assert any("La série n’a pas de contraste" in each.text for each in french.paragraphs)


def test_the_chances_on_the_first_page_agree_with_a_skewed_interval():
    row = pd.Series({"b_bmsy": 0.8, "b_bmsy_low": 0.3, "b_bmsy_high": 1.0})
    chances = [first_page._chance_below(level, row, "b_bmsy") for level in (0.3, 0.8, 1)]
    assert chances == pytest.approx([0.025, 0.5, 0.975])


def task(text):
    rows = pd.DataFrame(
        {"year": range(2000, 2010), "observed": 1.0, "cv": None, "unit": None, "time_of_year": None}
    )
    rows = pd.concat([rows.assign(index_name=None), rows.assign(index_name="survey")])
    return make_task(rows, gulf_settings(text).section(ProductionSettings), 0)


def test_the_default_settings_are_the_defaults_of_the_python_function():
    made = task("")
    plain = Task(made.series)
    assert (made.model, made.management, made.limits) == (
        plain.model,
        plain.management,
        plain.limits,
    )


def test_one_setting_gives_spicts_priors_and_its_time_of_year():
    made = task('[production]\ninference = "spict"')
    assert made.model.priors_for(made.series) == SPICT_PRIORS
    assert made.series.indices[0].time[0] == 2000


def test_a_fixed_value_comes_before_a_prior():
    made = task(
        """
        [production]
        fixed = { catch_sd = 0.05, "catchability:survey" = 1 }
        priors.growth_rate = { low = 0.1, high = 0.4 }
        priors.index_sd = "none"
        priors.catch_sd = { median = 1, log_sd = 0.5 }
        priors.shape = { median = 1, log_sd = 0.5 }
        """
    )
    priors = made.model.priors_for(made.series)
    assert priors["growth_rate"] == pytest.approx((0.2, np.log(2) / 1.959964))
    names = ("shape", "catch_sd", "index_sd", "catchability:survey")
    assert [priors[name] for name in names] == [(1, 0.5), (0.05, 0), (0.2, 10), (1, 0)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("priors.shape = 2", "low = "),
        ("priors.shape = { low = 3, high = 1 }", "high above low"),
        ("fixed = { r = 0.3 }", "growth_rate"),
        ("rules.mine = { reduced_below = 0.5 }", "give one of"),
        ("rules.ices = { fmsy_share = 1 }", "built-in"),
        ("advice.rule = 'mine'", "must be one of"),
        ("indices = [{ job = 'forecast' }]", "makes an index"),
        ("last_year = 1800", "after first_year"),
    ],
)
def test_a_faulty_setting_says_what_to_write(text, words):
    with pytest.raises(OpilioError, match=words):
        gulf_settings(f"[production]\n{text}").checked()


def test_production_comes_after_every_job_that_makes_an_index():
    later = list(all_jobs().values())[list(all_jobs()).index("production") :]
    assert [job.name for job in later if job.series] == []
