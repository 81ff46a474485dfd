import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from warehouse.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.tables import fetch_records
from warehouse.workspace import Workspace

# As the command does; test workers would otherwise starve each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("OPILIO_WORKSPACE", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and independent results that may stand beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real data in ../shared, which the project may not redistribute")
    return folder


@pytest.fixture
def connection():
    """An empty in-memory database with the spatial extension."""
    with duckdb.connect(config=OFFLINE_CONFIG) as database:
        load_spatial(database)
        yield database


@pytest.fixture
def workspace(tmp_path):
    """A new workspace with the default settings, in a folder with an awkward name."""
    return Workspace.create(tmp_path / "l'Étang crabs")


@pytest.fixture(scope="session")
def rows():
    """rows(workspace, query) gives the result as a list of dicts."""

    def query(workspace, sql):
        with workspace.read(spatial="st_" in sql.lower()) as database:
            return fetch_records(database, sql)

    return query


@pytest.fixture(scope="session")
def cli():
    """cli(*arguments) runs the installed command, and insists on success unless `fails`."""
    command = Path(sys.executable).with_name("opilio")

    def call(*arguments, fails=False, **options):
        done = subprocess.run(
            [command, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done

    return call
