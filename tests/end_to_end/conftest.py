import os
import shutil

import pytest

from loaders.spec import ReadOptions
from warehouse.demo import sea
from warehouse.demo.build import load_simulation
from warehouse.demo.scenarios.survey import simulate_survey
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.workspace import Workspace

HOSTILE_NAME = "=1+1 <b>l'Étang</b> $x_$"


@pytest.fixture(scope="session")
def hostile_name():
    """A polygon's name that means something to Excel, HTML, SQL and Matplotlib."""
    return HOSTILE_NAME


@pytest.fixture(scope="session")
def surveyed_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surveyed")
    workspace = Workspace.create(folder / "workspace")
    load_simulation(workspace, simulate_survey(folder, seed=5, years=[2020, 2021, 2022]))
    for polygon_set, outlines in {
        "kriging": {HOSTILE_NAME: sea.outline_km(0.5, 1)},
        "coastline": {"island": sea.outline_km() * 0.2 + 0.8 * sea.CENTRE_KM + [130, 90]},
    }.items():
        path = sea.write_polygons(folder / f"{polygon_set}.geojson", outlines)
        options = ReadOptions(set_name=polygon_set, name_field="name")
        load_files(workspace, "polygons", [path], options)
    assert [run.status for run in run_jobs(workspace, ["biomass"])] == ["succeeded"]
    return workspace


@pytest.fixture
def surveyed(surveyed_original, tmp_path):
    """A workspace of one's own, with three years of simulated survey, kriged."""
    return Workspace(shutil.copytree(surveyed_original.root, tmp_path / "l'Étang survey"))


@pytest.fixture(scope="session")
def system_program():
    """Finds a program that is not a Python package. CI installs them, so there none may lack."""

    def find(name, path=None):
        found = shutil.which(name) or (path and shutil.which(name, path=path))
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {name}")
        return found

    return find
