import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from loaders.spec import ReadOptions
from warehouse.demo import sea
from warehouse.demo.build import load_simulation
from warehouse.loading.load import load_files
from warehouse.methods.biomass.demo import simulate_survey
from warehouse.running.run import run_jobs
from warehouse.store.extensions import OFFLINE_CONFIG, load_spatial
from warehouse.store.tables import fetch_records
from warehouse.store.workspace import Workspace

# The first as the command does; test workers would otherwise starve each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPILIO_CORES", "1")
os.environ.pop("OPILIO_WORKSPACE", None)
# A shell has its background jobs ignore Ctrl-C, and the tests that send it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)

HOSTILE_NAME = "=1+1 <b>l'Étang</b> $x_$"
_BESIDE = Path(__file__).resolve().parents[2] / "shared"
REFERENCE = Path(os.environ.get("OPILIO_REFERENCE") or _BESIDE).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI with the real data has all that a test can need, so there a skip hides a fault."""
    report = yield
    must_run = os.environ.get("CI") == "true" and REFERENCE.is_dir()
    if report.skipped and must_run and not item.get_closest_marker("may_skip"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def shared():
    """Real data and independent results, which may not be redistributed."""
    if not (REFERENCE / "data").is_dir():
        pytest.skip("needs real data: docs/data.md says where to get it")
    return REFERENCE


@pytest.fixture
def connection():
    """An empty in-memory database with the spatial extension."""
    with duckdb.connect(config=OFFLINE_CONFIG) as database:
        load_spatial(database)
        yield database


@pytest.fixture(scope="session")
def empty_original(tmp_path_factory):
    return Workspace.create(tmp_path_factory.mktemp("empty"), "gulf")


@pytest.fixture
def workspace(empty_original, tmp_path):
    """A new workspace with the default settings, in a folder with an awkward name."""
    return Workspace(shutil.copytree(empty_original.root, tmp_path.resolve() / "l'Étang crabs"))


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


@pytest.fixture(scope="session")
def hostile_name():
    """A polygon's name that means something to Excel, HTML, SQL and Matplotlib."""
    return HOSTILE_NAME


@pytest.fixture(scope="session")
def surveyed_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surveyed")
    workspace = Workspace.create(folder / "workspace", "gulf")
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


@pytest.fixture
def browse(system_program, tmp_path):
    """browse(html, expression) opens a page in headless Chromium, and gives what it became.

    The JavaScript expression is worked out once the page has loaded, and left in data-found.
    """
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]

    def dump(html, expression):
        probe = f"addEventListener('load', () => {{ document.body.dataset.found = {expression} }})"
        # Alone in its folder, so that it can rely on no other file.
        page = tmp_path / "browser" / "page.html"
        page.parent.mkdir(exist_ok=True)
        page.write_text(html.replace("<head>", f"<head><script>{probe}</script>"), "utf-8")
        command = [system_program("chromium"), *flags, f"--user-data-dir={tmp_path / 'profile'}"]
        return subprocess.run(
            [*command, "--dump-dom", page.as_uri()],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        ).stdout

    return dump
