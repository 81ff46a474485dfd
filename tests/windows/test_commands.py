"""Every command under Windows' rules, with its console and its limit on a path."""

import os

import pytest

from warehouse.store.workspace import ROOM_FOR_PATHS

pytestmark = [pytest.mark.long, pytest.mark.may_skip]

LONGEST_PATH = 259
HEADER = "date,tow.number,longitude,latitude,swept.area\n"


def folder_of_length(parent, length):
    if len(str(parent)) > length - 5:
        pytest.skip("needs a shorter path to the temporary folder")
    return parent / "Île".ljust(length - len(str(parent)) - 1, "e")


def test_a_workspace_at_the_longest_path_that_init_accepts(tmp_path_factory, cli, monkeypatch):
    root = folder_of_length(tmp_path_factory.mktemp("w"), LONGEST_PATH - ROOM_FOR_PATHS)
    # A text file opened with no encoding would be read in the legacy code page.
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    packages = ("loaders", "udfs", "warehouse")

    def call(*arguments, fails=False):
        done = cli("-w", root, *arguments, fails=fails)
        warned = [line for line in done.stderr.splitlines() if "EncodingWarning" in line]
        assert not [w for w in warned if "site-packages" not in w and any(p in w for p in packages)]
        return done.stdout + done.stderr

    assert "260" not in call("init")
    (root / "opilio.toml").write_text('preset = "gulf"\n[schedule]\nsettle_s = 0\nreport = false')
    name = "ᓄᓇᕕᒃ relevé".ljust(96, "é") + ".csv"
    # In no kind's folder, so it must be recognised.
    (root / "inbox" / name).write_text(HEADER + "2020-07-15,1,-63.5,47.2,2500\n")
    (root / "inbox/crabs" / name).write_text("not,crabs\n1,2\n")
    (root / "models/côte.sql").write_text("select 'σ' as s from {{ ref('survey_tow') }}", "utf-8")
    assert name in call("schedule", "--once", fails=True)  # One file is rejected.
    assert "failed" not in call("status")
    assert "σ" in call("sql", 'from analysis."côte"')
    assert "Freed" in call("prune")
    assert "Rebuilt" in call("rebuild")
    assert (root / "published/latest/opilio.duckdb").is_file()
    assert not (root / "published/latest").is_symlink()
    assert max(len(str(path)) for path in root.rglob("*")) <= LONGEST_PATH


def test_a_path_that_is_too_long_is_explained(tmp_path, cli):
    if not os.environ.get("IMITATE_WINDOWS"):
        pytest.skip("this Windows may allow long paths")
    assert "260 characters" in cli("init", folder_of_length(tmp_path, 170)).stderr
    assert "260 characters" in cli("init", folder_of_length(tmp_path, 250), fails=True).stderr
