"""Several shrimp stocks in one warehouse: one as simulated, one with gaps, and some broken."""

from collections import Counter

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from loaders.spec import ReadOptions
from tests.gulf import configure, gulf_settings
from warehouse.demo.build import load_simulation
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.shrimp.demo.scenario import simulate_shrimp
from warehouse.methods.shrimp.report import assessment as shrimp_section
from warehouse.methods.shrimp.report import fit as shrimp_fit
from warehouse.report.language import Language
from warehouse.report.page import Page
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

SETTINGS = """
[stocks.default]
[stocks.gaps]
shrimp.model = { n_growth_corrections = 2, max_sample_size = 1000, weighting = "published" }
[shrimp]
n_recruit_peels = 1
search = { n_starts = 1, n_hops = 0 }
[shrimp.projection]
n_years = 2
n_draws = 40
scenarios.quota = { control = "catch", values = [1e9], stock = "gaps" }
scenarios.same = { control = "effort", values = [1], relative = true }
[shrimp_studies]
n_jitters = 2
n_peels = 1
profile_factors = [0.6, 1.0, 1.6]
"""
JOBS = ["shrimp-jitter", "shrimp-retrospective", "shrimp-profile", "shrimp-aic"]


def as_long(path):
    table = pd.read_csv(path, sep=";").rename(columns={"annee": "year", "saison": "season"})
    if len(table.columns) == 3:
        return table
    table = table.melt(["year", "season"], var_name="stage", value_name="number")
    table["length_mm"] = pd.to_numeric(table["stage"].str.replace(",", "."), errors="coerce")
    return table.assign(stage=table["stage"].where(table["length_mm"].isna(), "male"))


def with_gaps(kind, table):
    """No survey in 2010, no sample in summer 2012, a blank class in 2013, no fishing in autumn
    2015, no winter rows at all, and a last autumn that is yet to come."""
    table = table.query("season < 4 and not (year == 2023 and season == 3)").copy()
    if kind == "shrimp-survey":
        table = table.query("year != 2010")
    elif kind == "shrimp-catch-samples":
        table = table.query("not (year == 2012 and season == 2)")
    elif kind == "shrimp-effort":
        table.loc[table.eval("year == 2015 and season == 3"), "effort"] = 0
    elif kind == "shrimp-catch":
        table["number"] = table["number"].mask(table.eval("year == 2015 and season == 3"), 0)
        blank = table.eval("year == 2013 and season == 1 and length_mm == 20.25")
        table["number"] = table["number"].mask(blank)
    return table.sample(frac=1, random_state=0)


def broken(kind, table):
    """Stocks with one fault each, by name."""
    stocks = dict.fromkeys(["shifted", "uneven", "repeated", "effortless", "short", "alone"], table)
    if "length_mm" in table:
        stocks["uneven"] = table.query("length_mm != 12.25")
    if kind == "shrimp-survey":
        stocks["shifted"] = table.assign(length_mm=table["length_mm"] + 0.5)
        del stocks["alone"]
    if kind == "shrimp-effort":
        # An exact repeat would be set aside on loading.
        stocks["repeated"] = pd.concat([table, table[:1].assign(effort=1234)])
        stocks["effortless"] = table.query("not (year == 2006 and season == 2)")
    return [rows.query("year < 2009").assign(stock=name) for name, rows in stocks.items()]


@pytest.fixture(scope="module")
def shrimp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shrimp")
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, SETTINGS)
    simulation = simulate_shrimp(folder, seed=1)
    load_simulation(workspace, simulation)
    for files in simulation.files:
        table, path = as_long(files.paths[0]), folder / f"long-{files.kind}.csv"
        pd.concat([with_gaps(files.kind, table), *broken(files.kind, table)]).to_csv(
            path, index=False
        )
        # As in a rebuild, since a new file with a season twice would be refused.
        load_files(workspace, files.kind, [path], ReadOptions(stock="gaps", was_accepted=True))
    runs = run_jobs(workspace, JOBS)
    assert [(run.status, run.message) for run in runs] == [("succeeded", None)] * 10
    return workspace


def test_both_sound_stocks_recover_the_truth(shrimp, rows):
    found = rows(
        shrimp,
        """select stock, count(*) as n, min(status) as status,
            avg(abs(fit.recruits / truth.recruits - 1)) as recruits,
            avg(abs(females / (truth.primiparous + truth.multiparous) - 1)) as females
        from results.shrimp_population as fit join demo.true_shrimp_population as truth using (year)
        group by stock order by stock""",
    )
    assert [(s["stock"], s["n"], s["status"]) for s in found] == [
        ("gaps", 19, "ok"),
        ("shrimp", 19, "ok"),
    ]
    assert all(stock["recruits"] < 0.1 and stock["females"] < 0.1 for stock in found)


def test_the_index_follows_the_true_females(shrimp, rows):
    found = rows(
        shrimp,
        """select estimate, ci_low, ci_high,
            (primiparous + multiparous) / avg(primiparous + multiparous) over () as truth
        from results.index_series join demo.true_shrimp_population using (year)
        where stock = 'default' and job = 'shrimp'""",
    )
    assert len(found) == 19
    assert [row["estimate"] for row in found] == pytest.approx([r["truth"] for r in found], rel=0.2)
    assert sum(row["ci_low"] < row["truth"] < row["ci_high"] for row in found) >= 16


def test_gaps_are_reported_and_not_fitted(shrimp, rows):
    query = "select issue, year from marts.shrimp_issue where stock = 'gaps' order by year, issue"
    assert [tuple(row.values()) for row in rows(shrimp, query)] == [
        ("no_numbers", 2010),
        ("no_sample_size", 2012),
        ("incomplete_lengths", 2013),
        ("total_left_out", 2013),
        ("effort_not_given", 2023),
    ]
    assert rows(shrimp, "from marts.shrimp_issue where stock = 'shrimp'") == []
    fits = rows(shrimp, "from results.shrimp_fit where stock = 'gaps' and series like '%total'")
    unobserved = {(f["series"], f["year"]) for f in fits if f["observed"] is None}
    assert unobserved == {("survey_total", 2010), ("catch_total", 2013)}
    assert not any((f["year"], f["season"]) == (2015, 3) for f in fits)
    query = """select count(distinct (source, year, season)) as n, max(sample_size) as size
        from results.shrimp_length_fit group by stock order by stock"""
    assert rows(shrimp, query) == [{"n": 71, "size": 1000}, {"n": 76, "size": 1500}]


def test_each_broken_stock_says_what_is_wrong(shrimp, rows):
    failed = {c["subject"]: c for c in rows(shrimp, "from meta.checks where status = 'fail'")}
    assert {stock: check["check_name"] for stock, check in failed.items()} == {
        "alone": "missing_input",
        "effortless": "catch_without_effort",
        "repeated": "repeated_rows",
        "shifted": "length_classes",
        "short": "too_little_data",
        "uneven": "length_class_widths",
    }
    expected = "long-shrimp-catch.csv has 8.25 mm, which long-shrimp-survey.csv lacks"
    assert expected in failed["shifted"]["message"]


def test_scenarios_apply_to_their_stocks(shrimp, rows):
    query = """select stock, scenario, list(year order by year) as years
        from results.shrimp_projection where quantity = 'females' and q025 < median
        group by all order by stock, scenario"""
    assert [tuple(row.values()) for row in rows(shrimp, query)] == [
        ("gaps", "quota", [2024, 2025]),
        ("gaps", "same", [2024, 2025]),
        ("shrimp", "same", [2024, 2025]),
    ]


def test_the_refits_start_from_the_stored_assessment(shrimp, rows):
    def of(table, order="all"):
        return rows(shrimp, f"from results.shrimp_{table} where stock = 'shrimp' order by {order}")

    best = of("summary")[0]["neg_log_likelihood"]
    assert [start["reached_best"] for start in of("jitter")] == [True, True]
    low, middle, high = of("profile", "value")
    assert middle["neg_log_likelihood"] == pytest.approx(best, abs=1e-4)
    assert min(low["above_best"], high["above_best"]) > 2
    assert low["last_females"] > middle["last_females"] > high["last_females"]
    models = {model["model"]: model for model in of("aic")}
    assert {name: model["n_parameters"] for name, model in models.items()} == {
        "full": 87,
        "constant_catchability": 69,
        "constant_sex_change": 70,
    }
    assert models["constant_sex_change"]["aic"] > models["full"]["aic"] + 10
    whole = [r for r in of("retrospective") if (r["last_year"], r["quantity"]) == (2023, "females")]
    females = [year["females"] for year in of("population")]
    assert [r["estimate"] for r in whole] == pytest.approx(females)
    assert [0 < abs(each["rho"]) < 0.2 for each in of("mohns_rho")] == [True] * 4


def test_the_report_has_every_section_for_every_stock(shrimp, rows, tmp_path, monkeypatch):
    # Laying out and saving figures is slow, and is the page's work.
    monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: None)
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **__: path.touch())
    with shrimp.read(spatial=False) as connection:
        page = Page(connection, shrimp.settings(), Language("fr"), tmp_path)
        for section in (*shrimp_section.REPORT_SECTIONS, *shrimp_fit.REPORT_SECTIONS):
            section.write(page)
    kinds = Counter(block.kind for block in page.blocks)
    assert (kinds["heading"], kinds["figure"], kinds["table"]) == (2 * 6, 2 * 8, 2 * 4)
    table = next(block for block in page.blocks if block.name == "shrimp_population")
    first = rows(shrimp, "from results.shrimp_population order by stock, year")[0]
    assert table.values[0][:2] == [2005, pytest.approx(first["recruits"] / 1e6)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("model.season_months = [3, 3, 3, 4]", "add up to 12"),
        ("model.n_age = 3", "shrimp.model.n_age"),
        ('projection.scenarios.x = { control = "tonnes", values = [1] }', "control"),
    ],
)
def test_impossible_settings_are_refused(text, cause):
    with pytest.raises(OpilioError, match=cause):
        gulf_settings(f"[shrimp]\n{text}").checked()
