"""The examples of docs/own-models.md, and what goes wrong with such models.

A build takes seconds, so each fixture makes one, of many models at once.
"""

import re
import shutil
from pathlib import Path

import duckdb
import pytest

from warehouse.errors import OpilioError
from warehouse.loading.unload import unload
from warehouse.publish.snapshot import publish_snapshot
from warehouse.running.models.build import build_own_models
from warehouse.running.models.files import models_state, read_files
from warehouse.running.models.site import write_site
from warehouse.running.run import run_jobs_and_models
from warehouse.schedule import one_pass
from warehouse.store.versions import DBT_PROJECT
from warehouse.store.workspace import Workspace
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.long

PAGE = Path(__file__).parents[4] / "docs" / "own-models.md"
EXAMPLES = dict(
    re.findall(r"```\w+\n(?:--|#) models/(\S+)\n(.*?)```", PAGE.read_text("utf-8"), re.S)
)
PUBLIC = "{{ config(meta={'publish': true}) }}\n"
NAMESAKES = [path.stem for path in (DBT_PROJECT / "sql/models/staging/fishery").glob("*.sql")]
PUBLISHED = {
    "as_a_view.sql": PUBLIC + "{{ config(materialized='view') }} select hash(1) as big",
    "a_without_ref.sql": PUBLIC + "select sum(n_tows) as n from analysis.tows_by_year",
    "by_setting.sql": PUBLIC
    + "select {{ setting('run.seed') }} as seed, 'x' longitude, 1 latitude",
}
REFUSED = {
    "named.sql": (PUBLIC + "select count(*) as n from raw.ziff", "raw.ziff, which is confidential"),
    "through.sql": (PUBLIC + "from {{ ref('step') }}", "raw.logbooks"),
    "of_a_mart.sql": (PUBLIC + "from marts.fishing_activity", "which is confidential"),
    "of_results.sql": (PUBLIC + "from results.cpue_index", "the cpue job's rows"),
    "of_jinja.sql": (
        PUBLIC + "select {{ run_query('select count(*) from raw.ziff')[0][0] if execute }} as n",
        "raw.ziff",
    ),
    "of_my_table.sql": (PUBLIC + "from ports", "main.ports"),
    "of_meta.sql": (PUBLIC + "from {{ source('meta', 'rejected_rows') }}", "meta.rejected_rows"),
    "hooked.sql": (PUBLIC + "{{ config(post_hook='select 1') }} select 1 as n", "hook"),
}
PRIVATE = {
    # With a mart's name, they must not take its place in the lineage of other marts.
    **{f"{name}.sql": "select 1 as n" for name in NAMESAKES},
    "step.sql": "{{ config(materialized='ephemeral') }} select count(*) as n from raw.logbooks",
    "early.sql": "from {{ ref('delta_haul') }}",
    **{
        f"{name}.sql": "select 1 as n" for name in ("typo", "jinja", "lost", "told", "gone", "fine")
    },
}
FAULTS = {
    "typo.sql": ("{{ config(\n tags=['a']\n) }}\nselect\n  yeer\nfrom {{ ref('survey_tow') }}", 5),
    "jinja.sql": ("\nselect 2 as n\nfrom {{ ref('survey_tow' }}", 3),
    "lost.sql": ("select 2 as n\nfrom {{ ref('survey_tows') }}", 2),
    "told.yml": ("models:\n  - name: told\n   description: [", 3),
    "circle.sql": ("select 1\nfrom {{ ref('circle') }}", 1),
    "macros/unclosed.sql": ("{% macro unclosed() %}", 1),
    "mine.sql": ("select 'theirs' as owner", 1),
    "legacy.sql": ("select 1,\n'Côte-Nord'".encode("cp1252"), 2),
}


def write(workspace, files):
    for name, text in files.items():
        path = workspace.models / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode() if isinstance(text, str) else text)


def copy_of(workspace, folder):
    return Workspace(shutil.copytree(workspace.root, folder / "l'Étang models", symlinks=True))


def published(workspace):
    """The number of rows of each published model."""
    with duckdb.connect(publish_snapshot(workspace).database_path, read_only=True) as client:
        query = "select table_name, estimated_size from duckdb_tables() where schema_name = ?"
        return dict(client.execute(query, ["analysis"]).fetchall())


def statuses(workspace, rows):
    return {row["model"]: row["status"] for row in rows(workspace, "from meta.models")}


@pytest.fixture(scope="module")
def built(surveyed_original, tmp_path_factory):
    workspace = copy_of(surveyed_original, tmp_path_factory.mktemp("built"))
    with workspace.connect() as connection:
        connection.execute(
            """create table ports as select 'Caraquet' as port;
            create schema analysis; create table analysis.mine as select 'me' as owner;
            create table marts.fishing_activity as select 1 as catch_kg;
            insert into results.cpue_index (run_id) values (2);
            insert into meta.runs (run_id, job, status, reads, settings, inputs) values (2, 'cpue',
                'succeeded', '{}', '{}',
                '[{"load_id": 99, "kind": "ziff", "seasons": ["2020"]}]')"""
        )
    write(workspace, EXAMPLES | PUBLISHED | PRIVATE | {n: sql for n, (sql, _) in REFUSED.items()})
    (run,) = run_jobs_and_models(workspace, ["models"])
    with workspace.connect() as connection:
        connection.execute("drop table marts.fishing_activity")
    return workspace, run


@pytest.fixture(scope="module")
def broken(built, tmp_path_factory):
    workspace = copy_of(built[0], tmp_path_factory.mktemp("broken"))
    for name in (*REFUSED, "gone.sql"):
        (workspace.models / name).unlink()
    write(workspace, {name: text for name, (text, _) in FAULTS.items()})
    with_a_null = EXAMPLES["commercial_biomass.sql"] + " union all select 1999, 'x', null, 1"
    write(workspace, {"commercial_biomass.sql": with_a_null, "told.sql": "select 2 as n"})
    write(workspace, {"fine.sql": "select 2 as n", "after.sql": "from {{ ref('jinja') }}"})
    (run,) = build_own_models(workspace)
    return workspace, run


def test_the_examples_of_the_page_build_and_their_tests_pass(built, rows):
    workspace, run = built
    assert len(EXAMPLES) == 5
    expected = """select year, polygon, round(estimate / 1000, 1) as biomass_kt
        from results.survey_biomass where category = 'commercial' order by all"""
    found = "select year, polygon, biomass_kt from analysis.commercial_biomass order by all"
    assert rows(workspace, found) == rows(workspace, expected) != []
    assert [check.status for check in run.checks if check.name == "model_test"] == ["pass"] * 3
    assert rows(workspace, "from analysis.a_without_ref") == rows(
        workspace, "select count(*) as n from marts.survey_tow"
    )
    assert rows(workspace, "from duckdb_columns() where comment like 'Commercial biomass, in th%'")
    assert statuses(workspace, rows)["early"] == "waiting"


@pytest.mark.parametrize("name", REFUSED)
def test_a_model_that_may_hold_confidential_rows_is_built_but_refused(built, rows, name):
    workspace, run = built
    (refusal,) = [c for c in run.checks if c.message.startswith(f"models/{name} is built, but")]
    assert REFUSED[name][1] in refusal.message
    assert statuses(workspace, rows)[name.removesuffix(".sql")] == "current"


def test_only_what_asks_and_may_is_published_and_not_after_an_unload(built, rows, tmp_path):
    workspace = copy_of(built[0], tmp_path)
    before = published(workspace)
    assert set(before) == {"commercial_biomass", "as_a_view", "a_without_ref", "by_setting"}
    assert all(before.values())
    crabs = "select max(load_id) as id from meta.loads where kind = 'crabs'"
    unload(workspace, rows(workspace, crabs)[0]["id"])
    assert published(workspace) == before | {"commercial_biomass": 0, "a_without_ref": 0}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_names_its_file_and_line(broken, name):
    assert f"\n  models/{name}, line {FAULTS[name][1]}: " in broken[1].message


def test_a_failed_test_names_its_line_and_shows_the_rows(broken):
    lines = EXAMPLES["models.yml"].splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "not_null" in text)
    assert re.search(rf"models/models.yml, line {line}: .*break it: 1, such as", broken[1].message)


def test_the_last_good_tables_stay_and_all_else_is_built(built, broken, rows):
    workspace, _ = broken
    for table in ("typo", "jinja", "lost", "told", "mine", "commercial_biomass"):
        query = f"from analysis.{table} order by all"
        assert rows(workspace, query) == rows(built[0], query)
    assert rows(workspace, "from analysis.fine") == [{"n": 2}]
    assert not rows(workspace, "from duckdb_tables() where table_name in ('gone', 'after')")
    assert rows(workspace, "from duckdb_columns() where comment like 'Commercial biomass, in th%'")
    found = statuses(workspace, rows)
    assert [found[name] for name in ("typo", "told", "after")] == ["failed", "skipped", "skipped"]
    assert published(workspace)["commercial_biomass"] > 0


def test_a_pass_reports_the_faults_again_but_builds_nothing_and_publishes(broken, rows, tmp_path):
    workspace = copy_of(broken[0], tmp_path)
    before = rows(workspace, "from meta.runs")
    with (
        pytest.MonkeyPatch.context() as patch,
        pytest.raises(OpilioError, match=r"typo\.sql, line"),
    ):
        for step in ("_run", "_report"):
            patch.setattr(one_pass, step, lambda *_: [])
        one_pass.run_pass(workspace, print)
    assert rows(workspace, "from meta.runs") == before
    assert (workspace.published / "latest/parquet/analysis/commercial_biomass.parquet").exists()
    listed = duckdb.read_parquet(str(workspace.published / "latest/parquet/meta/models.parquet"))
    assert dict(listed.select("model", "status").fetchall())["commercial_biomass"] == "failed"
    assert "typo" not in str(listed.fetchall())


def test_a_change_to_a_table_of_ones_own_makes_its_reader_stale(built, tmp_path):
    workspace = copy_of(built[0], tmp_path)

    def state():
        with workspace.read(spatial=False) as connection:
            return models_state(connection, read_files(workspace.models), workspace.settings())

    assert state() == "failed"
    with workspace.connect(spatial=False) as connection:
        connection.execute("update ports set port = 'Shippagan'")
    assert state() == "stale"


def test_the_example_of_a_new_workspace_costs_nothing(workspace):
    assert (workspace.models / "example.sql").exists()
    assert run_jobs_and_models(workspace) == []


def test_the_site_opens_with_no_network(built, browse):
    go_to_a_model = "<script>location.hash = '#!/model/model.workspace.commercial_biomass'</script>"
    page = write_site(built[0]).read_text("utf-8").replace("<head>", f"<head>{go_to_a_model}", 1)
    assert "Content-Security-Policy" in page
    shown = browse(page, "0")
    shown = re.sub(r"<script.*?</script>", "", shown, flags=re.S)
    for words in ("in thousands of tonnes", "DOUBLE", "results.survey_biomass", "tows_by_year"):
        assert words in shown


def test_rebuild_builds_the_models_again_and_deleting_the_last_drops_it(workspace, rows):
    with workspace.connect(spatial=False) as connection:
        connection.execute("create table ports as select 'Caraquet' as port")
    write(workspace, {"upper.sql": "select upper(port) as port from ports"})
    assert [run.status for run in rebuild(workspace.root, print)] == ["succeeded"]
    assert rows(workspace, "from analysis.upper") == [{"port": "CARAQUET"}]
    assert run_jobs_and_models(workspace) == []
    (workspace.models / "upper.sql").unlink()
    run_jobs_and_models(workspace)
    assert not rows(workspace, "from duckdb_tables() where schema_name = 'analysis'")
