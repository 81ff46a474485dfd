"""Past runs of the bulky tables read as they were written, are stored once, and can be pruned."""

import numpy as np
import pandas as pd
import pytest

from warehouse.loading.load import load_files
from warehouse.methods.biomass.demo import simulate_survey
from warehouse.methods.cpue.demo.trap_fishery import simulate_trips
from warehouse.running.run import run_jobs
from warehouse.store import migrations
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow


def frame(workspace, table, run_id=None):
    rows = f"from {table}" + (f" where run_id = {run_id}" if run_id else "")
    with workspace.read(spatial=False) as connection:
        return connection.sql(f"{rows} order by all").df()


def test_a_new_season_moves_every_residual_and_stores_no_activity_again(workspace):
    trips = simulate_trips({2018: 1, 2019: 2, 2020: 1.5}, 6, 12, np.random.default_rng(0))
    trips = trips.assign(area="A", date=trips["date"].dt.date, year=trips["date"].dt.year)
    written = {}
    for years, settings in (([2018, 2019], ""), ([2020], ""), ([], "cpue.vessel_effect = true")):
        workspace.settings_path.write_text(settings)
        for year in years:
            path = workspace.root / f"{year}.csv"
            trips[trips["year"] == year].drop(columns="year").to_csv(path, index=False)
            load_files(workspace, "logbooks", [path])
        (run,) = run_jobs(workspace, ["cpue"])
        written[run.run_id] = frame(workspace, "results.cpue_activity")
    (repeat,) = run_jobs(workspace, ["cpue"])
    written[repeat.run_id] = frame(workspace, "results.cpue_activity")
    assert len({rows["residual"][0] for rows in written.values()}) == 3
    assert frame(workspace, "history.cpue_activity_stored").empty
    for run_id, rows in written.items():
        assert rows["residual"].notna().all()
        pd.testing.assert_frame_equal(frame(workspace, "history.cpue_activity", run_id), rows)


def test_a_corrected_year_is_stored_until_it_is_pruned(surveyed, cli, tmp_path):
    def described():
        with surveyed.read(spatial=False) as connection:
            return read_tables(connection)

    first = frame(surveyed, "results.survey_map")
    corrected = simulate_survey(tmp_path, 6, [2022]).files[-1].paths
    load_files(surveyed, "crabs", corrected, on_overlap="replace")
    run_jobs(surveyed, ["biomass"])
    second = frame(surveyed, "results.survey_map")
    assert set(second["run_id"]) == {2}
    assert set(frame(surveyed, "history.survey_map_stored")["year"]) == {2022}
    pd.testing.assert_frame_equal(frame(surveyed, "history.survey_map", 1), first)
    pd.testing.assert_frame_equal(frame(surveyed, "history.survey_map", 2), second)

    command = ("-w", surveyed.root, "prune")
    cli(
        *command[:2],
        "sql",
        "--write",
        "create table notes as select 1; create view v as from notes",
    )
    tables, n_rows = described(), (first["year"] == 2022).sum()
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


def test_the_history_of_format_2_is_kept_through_later_runs(surveyed):
    first = frame(surveyed, "results.survey_map")
    with surveyed.connect() as connection:
        for schema, table in read_tables(connection):
            if schema == "history" and table.name.endswith("_parts"):
                name = table.name.removesuffix("_parts")
                connection.execute(
                    f"""drop view history.{name}; drop table history.{name}_parts;
                    drop table history.{name}_stored;
                    create table history.{name} as from results.{name}"""
                )
        connection.execute("create index own on history.survey_map (year)")
        connection.execute("delete from meta.format_versions")
        migrations.record_format(connection, 2)
    workspace = Workspace.open(surveyed.root)
    pd.testing.assert_frame_equal(frame(workspace, "history.survey_map"), first)
    run_jobs(workspace, ["biomass"], refit=True)
    pd.testing.assert_frame_equal(frame(workspace, "history.survey_map", 1), first)
    assert len(frame(workspace, "history.survey_map")) == 2 * len(first)
