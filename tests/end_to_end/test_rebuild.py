import json

import pytest

from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.store.workspace import Workspace
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.long

HEADER = "date,tow.number,longitude,latitude,swept.area\n"


def test_a_damaged_database_is_rebuilt_with_equal_results(surveyed, cli, rows):
    query = "select * exclude (run_id) from results.survey_biomass order by all"
    before = rows(surveyed, query)
    surveyed.database_path.write_bytes(b"not a database")
    assert "opilio rebuild" in cli("-w", surveyed.root, "status", fails=True).stderr
    cli("-w", surveyed.root, "rebuild")
    assert rows(surveyed, query) == before != []
    (kept,) = surveyed.root.glob("warehouse-before-*.duckdb")
    assert kept.read_bytes() == b"not a database"


@pytest.fixture
def corrected(workspace, tmp_path, monkeypatch):
    """A file, its correction, and a second correction that was withdrawn."""
    monkeypatch.setattr("warehouse.upkeep.rebuild.run_jobs", lambda *_, **__: [])
    for area in (2000, 2100, 2200):
        path = tmp_path / "tows.csv"
        path.write_text(f"{HEADER}2020-07-15,1,-63,47,{area}\n2020-07-15,x,-63,47,{area}\n")
        load_files(workspace, "tows", [path])
    unload(workspace, 3)
    return workspace


def test_corrections_withdrawals_and_history_survive(corrected, rows):
    with corrected.connect() as connection:
        connection.execute("insert into history.survey_map (year, run_id) values (2020, 1)")
    tables = ["raw.tows", "superseded.tows", "history.survey_map"]
    tables += [f"meta.{name}" for name in ("loads", "load_seasons", "rejected_rows")]
    before = [rows(corrected, f"from {table} order by all") for table in tables]
    rebuild(corrected.root, print)
    assert [rows(corrected, f"from {table} order by all") for table in tables] == before
    assert all(before)


def test_an_altered_original_is_refused(corrected):
    before = corrected.database_path.read_bytes()
    next(corrected.archive.rglob("tows.csv")).write_text(f"{HEADER}2020-07-15,1,-63,47,1\n")
    with pytest.raises(OpilioError, match="no longer the file of load"):
        rebuild(corrected.root, print)
    assert corrected.database_path.read_bytes() == before


def test_an_archive_without_its_database_is_never_started_over(corrected):
    corrected.database_path.unlink()
    for action in (Workspace.create, Workspace.open):
        with pytest.raises(OpilioError, match="opilio rebuild"):
            action(corrected.root)
    journal = corrected.archive / "journal.json"
    journal.write_text(json.dumps(json.loads(journal.read_text()) | {"format_version": 999}))
    with pytest.raises(OpilioError, match="newer release"):
        rebuild(corrected.root, print)


@pytest.mark.parametrize(
    ("recorded", "vessels", "encodings"),
    [
        ("cp850", ["Hélène", "Côte-Nord"], ["cp850", "cp850"]),
        ("utf-8 and cp1252", ["Hélène", "Côte-Nord"], ["utf-8", "cp1252"]),
    ],
)
def test_an_encoding_that_only_an_earlier_release_guessed_is_read_again(
    workspace, rows, tmp_path, monkeypatch, recorded, vessels, encodings
):
    monkeypatch.setattr("warehouse.upkeep.rebuild.run_jobs", lambda *_, **__: [])
    lines = [f"{v},2024-05-13,60,100\n".encode(e) for v, e in zip(vessels, encodings, strict=True)]
    (path := tmp_path / "log.csv").write_bytes(b"".join([b"vessel,date,traps,kg\n", *lines]))
    load_files(workspace, "logbooks", [path], ReadOptions(encoding="latin-1"))
    with workspace.connect() as connection:
        connection.execute(
            """update meta.loads set options = json_merge_patch(options, '{"encoding": null}'),
            layout = json_merge_patch(layout, json_object('encoding', ?))""",
            [recorded],
        )
    rebuild(workspace.root, print)
    assert [
        row["vessel_id"] for row in rows(workspace, "from raw.logbooks order by line")
    ] == vessels
