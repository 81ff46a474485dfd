from dataclasses import dataclass

import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.store.tables import fetch_records
from warehouse.store.workspace import Workspace


@dataclass
class Office:
    """A workspace that takes data frames as CSV files."""

    workspace: Workspace
    n_files: int = 0

    def load(self, kind, *tables, **options):
        paths = []
        for table in tables:
            self.n_files += 1
            paths.append(self.workspace.root.parent / f"{kind}_{self.n_files}.csv")
            pd.DataFrame(table).to_csv(paths[-1], index=False)
        return load_files(self.workspace, kind, paths, ReadOptions(**options))

    def load_boxes(self, **boxes):
        """Kriging polygons, each given as west, south, east and north."""
        corners = [
            {"name": name, "longitude": x, "latitude": y}
            for name, (west, south, east, north) in boxes.items()
            for x, y in [(west, south), (east, south), (east, north), (west, north)]
        ]
        self.load("polygons", corners, set_name="kriging", crs="EPSG:4326")

    def run(self, *jobs):
        runs = run_jobs(self.workspace, jobs)
        assert [run.message for run in runs] == [None] * len(jobs)

    def rows(self, query, *values):
        with self.workspace.read(spatial=False) as connection:
            return fetch_records(connection, query, *values)

    def total(self, year, category):
        query = "from results.stratified_index where (year, category, stratum) = (?, ?, 'all')"
        (row,) = self.rows(query, year, category)
        return row

    def said(self, name, year=None):
        """The status and message of each check of that name, as one text."""
        query = "from meta.checks where check_name = ? and year is not distinct from ?"
        return " ".join(f"{c['status']}: {c['message']}" for c in self.rows(query, name, year))


@pytest.fixture(scope="session")
def new_office(tmp_path_factory):
    def make(settings=""):
        workspace = Workspace.create(tmp_path_factory.mktemp("office") / "workspace", "gulf")
        configure(workspace, settings)
        return Office(workspace)

    return make
