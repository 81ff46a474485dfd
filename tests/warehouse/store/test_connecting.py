"""`opilio.connect` as notebooks and service accounts use it."""

import os
import subprocess
import sys

import pytest

import opilio
from loaders.spec import ReadOptions
from warehouse.errors import WorkspaceBusyError
from warehouse.loading.load import load_files

pytestmark = pytest.mark.slow


def test_a_new_connection_sees_a_run_that_ended_while_an_older_one_was_open(workspace):
    notebooks = []
    for number in range(2):
        with workspace.state.joinpath("next.duckdb").open("wb") as copy:
            copy.write(workspace.database_path.read_bytes())
        statement = f"create or replace table notes as select {number} as n"
        script = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute(sys.argv[2]).close()"
        subprocess.run([sys.executable, "-c", script, copy.name, statement], check=True)
        notebooks.append(opilio.connect(workspace.root))
        try:
            os.replace(copy.name, workspace.database_path)  # noqa: PTH105
        except PermissionError:
            pytest.skip("this system keeps an open file in its place")
        notebooks.append(fresh := opilio.connect(workspace.root))
        assert fresh.table("notes").n.to_pandas().tolist() == [number]
    assert fresh.table("tows", database="raw").count().execute() == 0
    assert fresh.sql("select crab_weight_g(100) as g").g.execute()[0] > 0
    notebooks[0].disconnect()
    with pytest.raises(WorkspaceBusyError, match="already open in this program"):
        workspace.connect()
    for notebook in notebooks:
        notebook.disconnect()


def test_polygons_come_as_a_data_frame_with_shapes(workspace, tmp_path):
    (path := tmp_path / "z.csv").write_text("z,lon,lat\nA,-64,47\nA,-63,47\nA,-63,48\n")
    options = ReadOptions(set_name="fishing", name_field="z", crs="EPSG:4326")
    load_files(workspace, "polygons", [path], options)
    connection = opilio.connect(workspace.root)
    polygons = connection.table("polygons", database="raw")
    assert polygons.to_pandas()["geometry"][0].bounds == (-64, 47, -63, 48)
    assert len(polygons.to_pyarrow()) == 1
    connection.disconnect()


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """Not even an administrator can make a folder inside a file."""
    (tmp_path / "a file").touch()
    for name in ("HOME", "USERPROFILE", "LOCALAPPDATA", "XDG_CACHE_HOME", "OPILIO_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "a file" / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_an_account_with_no_home_folder_connects(workspace, homeless):
    connection = opilio.connect(workspace.root)
    assert connection.table("polygons", database="raw").count().execute() == 0
    connection.disconnect()
