import json
import os
import re
import zipfile
from pathlib import Path

import docx
import pytest

from warehouse.running.job import all_jobs
from warehouse.store.database import open_database
from warehouse.store.functions import register_functions
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    """.ci/check-install has made one, and names the folder that holds it and its output."""
    if made := os.environ.get("INSTALLED_DEMO"):
        return Path(made, "demo.log").read_text("utf-8"), Workspace.open(Path(made, "demo"))
    folder = tmp_path_factory.mktemp("demo") / "demo"
    return cli("demo", folder).stdout, Workspace.open(folder)


def test_the_demo_says_that_it_is_simulated_and_runs_every_job(demo, rows, cli):
    output, workspace = demo
    assert output.startswith("SIMULATED")
    assert len(output.splitlines()) <= 24
    assert output.strip().endswith("report-en.html")
    succeeded = {run["job"] for run in rows(workspace, "from meta.runs where status = 'succeeded'")}
    unasked = {name for name, job in all_jobs().items() if not job.on_request}
    assert succeeded == unasked - {"corrections"} | {"spatial"}
    assert rows(workspace, "from meta.checks where status = 'fail'") == []
    assert "Nothing to run" in cli("-w", workspace.root, "run").stdout


def test_kriging_recovers_the_true_biomass(demo, rows):
    (found,) = rows(
        demo[1],
        """select count(*) as n, avg(estimate / truth) as ratio,
            avg(abs(estimate / truth - 1)) as error,
            avg((truth between ci_low and ci_high)::integer) as coverage,
            median(se / estimate) filter (polygon = 'bank') as cv
        from results.survey_biomass join demo.true_biomass using (year, category, polygon)""",
    )
    assert found["n"] == 14 * 10 * 2
    assert found["ratio"] == pytest.approx(1, abs=0.03)
    assert found["error"] < 0.1
    assert 0.05 < found["cv"] < 0.12
    assert 0.85 < found["coverage"] < 0.995


def test_the_season_in_progress_shows_its_planted_errors(demo, rows):
    found = rows(demo[1], "select rule from marts.suspect_records where year = 2025")
    planted = {"catch_rate", "outside_areas", "caught_after_landed", "keyed_twice"}
    assert {row["rule"] for row in found} == planted
    assert len(found) < 10
    assert "2025 (to " in (demo[1].status / "status-en.html").read_text("utf-8")


def test_the_demo_never_clears_a_folder_of_the_users(cli, workspace):
    assert "not the demo's" in cli("demo", workspace.root, fails=True).stderr
    assert workspace.database_path.exists()


def test_every_query_of_the_cookbook_gives_rows(demo, monkeypatch):
    cookbook = (Path(__file__).resolve().parents[2] / "docs/sql.md").read_text("utf-8")
    queries = re.findall(r"```sql\n(.*?)```", cookbook, re.DOTALL)
    assert len(queries) > 10
    with demo[1].read() as connection:
        register_functions(connection, demo[1].settings())
        assert [query for query in queries if not connection.execute(query).fetchall()] == []
    monkeypatch.chdir(demo[1].root.parent)
    names = {}
    exec(re.search(r"```python\n(.*?)```", cookbook, re.DOTALL)[1], names)
    assert len(names["series"]) == 14 * 2


def test_both_reports_open_with_the_advice_and_draw_every_method(demo):
    for language, opening in (("en", "Summary"), ("fr", "Sommaire")):
        front = (demo[1].reports / f"report-{language}.html").read_text("utf-8")
        pages = re.findall(r'href="(\w+/report-\w+.html)"', front)
        assert len(pages) == 4
        html = "".join((demo[1].reports / page).read_text("utf-8") for page in pages)
        assert re.search("<h2>(.*?)</h2>", html)[1].startswith(opening)
        assert "simul" in re.search("<h1>(.*?)</h1>", html)[1]
        drawn = " ".join(re.findall(r'<figure id="figure-(\w+)"', html))
        for word in ("survey", "soak", "risk", "delta", "combined", "shrimp"):
            assert word in drawn
        word_file = docx.Document(demo[1].reports / f"snow_crab/advice-{language}.docx")
        assert len(word_file.inline_shapes) >= 4


def test_no_vessel_id_leaves_the_workspace(demo, rows):
    workspace = demo[1]
    vessels = {row["id"] for row in rows(workspace, "select vessel_id as id from raw.ziff")}
    pointer = json.loads((workspace.published / "latest.json").read_text())
    with open_database(workspace.published / pointer["database"], read_only=True) as snapshot:
        words = {
            word
            for schema, table in read_tables(snapshot)
            for field in table.fields
            if field.sql_type == "VARCHAR"
            for (text,) in snapshot.sql(
                f'select distinct "{field.name}" from {schema}.{table.name}'
            ).fetchall()
            for word in re.findall(r"\w+", text or "")
        }
    with zipfile.ZipFile(workspace.reports / "snow_crab/advice-en.docx") as advice:
        words |= set(
            re.findall(r"\w+", re.sub("<.*?>", " ", advice.read("word/document.xml").decode()))
        )
    assert "north" in words
    assert len(vessels) > 5
    assert words.isdisjoint(vessels)
