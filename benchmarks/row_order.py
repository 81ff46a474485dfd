"""Runs every job on the demo's files, as written and with their lines shuffled, and compares.

Run with `python -m benchmarks.row_order`. It fails if any result differs.
"""

import random
import tempfile
from pathlib import Path

import pandas as pd

from warehouse.demo.build import SEED, all_scenarios, demo_settings, load_simulation
from warehouse.running.run import run_jobs
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace

# These say where a row stood, or are hashes that include it.
_OF_ORDER = {"line", "load_id"}


def results(folder: Path, shuffle: bool) -> dict[str, pd.DataFrame]:
    scenarios = all_scenarios()
    workspace = Workspace.create(folder, "gulf")
    workspace.settings_path.write_text(demo_settings(), "utf-8")
    for scenario in scenarios:
        simulation = scenario.simulate(folder, SEED)
        for path in (path for files in simulation.files for path in files.paths):
            if shuffle and path.suffix == ".csv":
                header, *lines = path.read_bytes().splitlines()
                random.Random(SEED).shuffle(lines)
                path.write_bytes(b"\n".join([header, *lines]))
        load_simulation(workspace, simulation)
    if failed := [run.job for run in run_jobs(workspace) if run.status != "succeeded"]:
        raise SystemExit(f"These jobs did not succeed: {failed}")
    with workspace.read() as connection:
        return {
            table.name: connection.sql(f"from results.{table.name}")
            .select(*(f'"{name}"' for name in table.field_names if name not in _OF_ORDER))
            .query("rows", "from rows order by all")
            .df()
            for schema, table in read_tables(connection)
            if schema == "results"
        }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        plain, shuffled = (results(Path(scratch, str(each)), each) for each in (False, True))
    differing = []
    for name, rows in plain.items():
        try:
            pd.testing.assert_frame_equal(rows, shuffled[name], rtol=1e-6, atol=1e-9)
        except AssertionError as error:
            differing.append(name)
            print(f"{name}: {' '.join(str(error).split())[:300]}")
    print(f"{sum(not rows.empty for rows in plain.values())} tables; {len(differing)} differ")
    raise SystemExit(bool(differing))


if __name__ == "__main__":
    main()
