"""Past runs of the bulky tables read as they were written, and can be pruned."""

import numpy as np
import pandas as pd
import pytest

from udfs.lognormal import lognormal_interval
from warehouse.loading.load import load_files
from warehouse.methods.biomass.demo import simulate_survey
from warehouse.running.run import run_jobs
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.long


def frame(workspace, table, run_id=None):
    rows = f"from {table}" + (f" where run_id = {run_id}" if run_id else "")
    with workspace.read(spatial=False) as connection:
        return connection.sql(f"{rows} order by all").df()


def test_an_earlier_run_is_stored_until_it_is_pruned(surveyed, cli, tmp_path):
    def described():
        with surveyed.read(spatial=False) as connection:
            return read_tables(connection)

    first = frame(surveyed, "results.survey_map")
    corrected = simulate_survey(tmp_path, 6, [2022]).files[-1].paths
    load_files(surveyed, "crabs", corrected, on_overlap="replace")
    run_jobs(surveyed, ["biomass"])
    second = frame(surveyed, "results.survey_map")
    assert set(second["run_id"]) == {2}
    pd.testing.assert_frame_equal(frame(surveyed, "history.survey_map", 1), first)
    pd.testing.assert_frame_equal(frame(surveyed, "history.survey_map", 2), second)

    command = ("-w", surveyed.root, "prune")
    cli(
        *command[:2],
        "sql",
        "--write",
        "create table notes as select 1; create view v as from notes",
    )
    tables, n_rows = described(), len(first)
    assert "No job has" in cli(*command).stdout
    assert (
        f"would remove 1 run, with {n_rows:,} rows" in cli(*command, "--keep=1", "--dry-run").stdout
    )
    assert len(frame(surveyed, "history.survey_map", 1)) == len(first)
    before_bytes = surveyed.database_path.stat().st_size
    said = cli(*command, "--keep=1").stdout
    freed_mb = (before_bytes - surveyed.database_path.stat().st_size) / 1e6
    assert freed_mb > 0
    assert f"Freed {freed_mb:.1f} MB" in said
    pd.testing.assert_frame_equal(frame(surveyed, "history.survey_map"), second)
    assert set(frame(surveyed, "history.survey_biomass")["run_id"]) == {1, 2}
    assert described() == tables
    assert len(frame(surveyed, "v")) == 1
    compared = cli(*command[:2], "compare", "biomass")
    assert "survey_map" in compared.stderr
    assert "survey_map" not in compared.stdout


def test_the_views_of_format_3_become_tables_with_every_run(surveyed, rows):
    first, crabs = frame(surveyed, "results.survey_map"), frame(surveyed, "staging.stg_crabs")
    with surveyed.connect() as connection:
        connection.execute(
            """alter table history.survey_map rename to survey_map_stored;
            update history.survey_map_stored set run_id = 0;
            create table history.survey_map_parts as select 0 as run_id;
            create view history.survey_map as
                from history.survey_map_stored union all from results.survey_map;
            comment on view history.survey_map is 'Every map.';
            alter table staging.stg_crabs rename to crabs;
            create view staging.stg_crabs as from staging.crabs;
            alter table meta.runs drop reads; alter table meta.runs drop results_run_id;
            alter table meta.runs drop stock; alter table meta.runs drop survey;
            insert into meta.runs (run_id, job, status) values (2, 'biomass', 'waiting');
            update meta.format_versions set format_version = 3"""
        )
    workspace = Workspace.open(surveyed.root)
    for run_id in ("0", "1"):
        found = frame(workspace, "history.survey_map", run_id)
        pd.testing.assert_frame_equal(found.drop(columns="run_id"), first.drop(columns="run_id"))
    pd.testing.assert_frame_equal(frame(workspace, "staging.stg_crabs"), crabs)
    assert not rows(workspace, "from duckdb_views() where not internal")
    maps = "select comment from duckdb_tables() where schema_name = 'history'"
    assert rows(workspace, f"{maps} and table_name like 'survey_map%'") == [
        {"comment": "Every map."}
    ]
    assert rows(workspace, "select results_run_id as id from meta.runs") == [{"id": 1}] * 2


def test_the_exact_errors_of_earlier_formats_take_the_plain_names(surveyed, rows):
    now = frame(surveyed, "results.survey_biomass")
    described = """select schema_name, column_name, comment from duckdb_columns()
        where table_name = 'survey_biomass' order by all"""
    comments = rows(surveyed, described)
    with surveyed.connect() as connection:
        for table in ("results.survey_biomass", "history.survey_biomass"):
            for name in ("se", "ci_low", "ci_high"):
                connection.execute(
                    f"""alter table {table} rename {name} to {name}_exact;
                    alter table {table} rename {name}_published to {name}"""
                )
        # Format 1 had no exact limits.
        connection.execute(
            """alter table results.survey_biomass drop ci_low_exact;
            alter table results.survey_biomass drop ci_high_exact;
            alter table history.survey_sensitivity drop se_published;
            insert into history.survey_sensitivity (se) values (7);
            alter table meta.runs drop reads; alter table meta.runs drop results_run_id;
            alter table meta.runs drop stock; alter table meta.runs drop survey;
            update meta.format_versions set format_version = 3"""
        )
    workspace = Workspace.open(surveyed.root)
    history, results = (frame(workspace, f"{s}.survey_biomass") for s in ("history", "results"))
    pd.testing.assert_frame_equal(history, now, check_like=True)
    limits = np.transpose(list(map(lognormal_interval, now["estimate"], now["se"])))
    wanted = now.assign(ci_low=limits[0], ci_high=limits[1])
    pd.testing.assert_frame_equal(results, wanted, check_like=True)
    assert rows(workspace, described) == comments
    sensitivity = rows(workspace, "select se, se_published from history.survey_sensitivity")
    assert sensitivity == [{"se": None, "se_published": 7}]
