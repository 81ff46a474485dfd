import os
import sys
import threading
from datetime import UTC, datetime

import pytest

from tests.gulf import configure, gulf_settings
from warehouse.errors import OpilioError
from warehouse.schedule import arrivals, inbox
from warehouse.schedule.inbox import load_inbox
from warehouse.schedule.one_pass import run_pass
from warehouse.schedule.timetable import next_pass
from warehouse.settings.sections.schedule import ScheduleSettings

pytestmark = pytest.mark.slow

HEADER = "date,tow.number,longitude,latitude,swept.area\n"
TOWS = HEADER + "".join(f"2020-07-15,{number},-63.5,47.2,2500\n" for number in range(4))
REAL_LOAD = inbox._load


def schedule(text=""):
    return gulf_settings(f"[schedule]\nsettle_s = 0\n{text}").section(ScheduleSettings)


def drop(workspace, name, text):
    path = workspace.inbox / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def left_in(workspace):
    return sorted(path.name for path in workspace.inbox.rglob("*") if path.is_file())


def test_a_bad_file_is_moved_aside_with_a_note_and_stops_nothing(workspace, rows, cli):
    drop(workspace, "tows/a bad.csv", "year,landings_t\n2020,5\n")
    drop(workspace, "tows/good.csv", TOWS)
    list(load_inbox(workspace, schedule()))
    assert len(rows(workspace, "from raw.tows")) == 4
    assert left_in(workspace) == ["a bad.csv", "a bad.csv.note.txt"]
    (note,) = workspace.inbox.glob("rejected/*/tows/*.note.txt")
    assert "swept" in note.read_text()
    assert "a bad.csv.note.txt" in cli("-w", workspace.root, "status").stdout
    assert list(load_inbox(workspace, schedule())) == []


def test_a_growing_file_is_left_for_next_time(workspace, rows, monkeypatch):
    path = drop(workspace, "tows/slow.csv", TOWS[:90])
    drop(workspace, "tows/other.csv.part", TOWS)
    monkeypatch.setattr(arrivals.time, "sleep", lambda _: path.write_text(TOWS))
    assert "Left for next time" in next(load_inbox(workspace, schedule()))
    monkeypatch.undo()
    list(load_inbox(workspace, schedule()))
    assert len(rows(workspace, "from raw.tows")) == 4
    assert left_in(workspace) == ["other.csv.part"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who is writing a file")
def test_a_stalled_copy_is_left_for_next_time(workspace, rows):
    with drop(workspace, "tows/stalled.csv", TOWS).open("a"):
        list(load_inbox(workspace, schedule()))
    assert rows(workspace, "from raw.tows") == []


def test_folders_and_settings_stand_for_flags(workspace, rows):
    drop(workspace, "tows/a.csv", TOWS)
    drop(workspace, "polygons/fishing/z.csv", "z,lon,lat\nA,-64,47\nA,-63,47\nA,-63,48\n")
    options = """options.tows.date_order = "dmy"
        options."polygons/fishing" = {name_field = "z", crs = "EPSG:4326"}"""
    list(load_inbox(workspace, schedule(options)))
    drop(workspace, "tows/replace/b.csv", TOWS.replace("2020-07-15", "07/08/2020"))
    list(load_inbox(workspace, schedule(options)))
    assert [str(row["date"]) for row in rows(workspace, "from raw.tows")] == ["2020-08-07"] * 4
    found = rows(workspace, "select polygon_set, name from raw.polygons")
    assert found == [{"polygon_set": "fishing", "name": "A"}]


@pytest.mark.parametrize(
    ("cron", "expected"),
    [
        ("*/15 * * * *", "Wed 02 12:15"),
        ("0 6 * * 0", "Sun 06 06:00"),
        ("0 6 * * 7", "Sun 06 06:00"),
        ("0 6 * * 1-2", "Mon 07 06:00"),
        ("0 6 * * 5-7", "Fri 04 06:00"),
        ("0 6 3 * 1", "Thu 03 06:00"),
    ],
)
def test_cron_expressions_mean_what_they_mean_to_cron(cron, expected):
    settings = schedule(f'cron = ["{cron}", "0 0 1 1 *"]\ntimezone = "UTC"')
    wednesday = datetime(2025, 4, 2, 12, 1, tzinfo=UTC)
    assert f"{next_pass(settings, wednesday):%a %d %H:%M}" == expected


@pytest.mark.parametrize("text", ['cron = ["daily"]', 'cron = ["0 25 * * *"]', 'timezone = "Gulf"'])
def test_a_bad_timetable_is_explained(text):
    with pytest.raises(OpilioError, match=r"schedule\.cron"):
        next_pass(schedule(text), datetime.now(UTC))


def fire_times(cron, zone, start, count):
    settings = schedule(f'cron = ["{cron}"]\ntimezone = "{zone}"')
    now = datetime.fromisoformat(start)
    for _ in range(count):
        now = next_pass(settings, now)
        yield f"{now:%m-%d %H:%M%z}"


@pytest.mark.parametrize(
    ("cron", "start", "expected"),
    [
        ("0 0 * * mon", "2025-03-03T12:00Z", ["03-10 00:00-0300", "03-17 00:00-0300"]),
        ("30 2 * * *", "2025-03-08T12:00Z", ["03-09 03:00-0300", "03-10 02:30-0300"]),
        ("30 1 * * *", "2025-11-01T12:00Z", ["11-02 01:30-0300", "11-03 01:30-0400"]),
        (
            "30 * * * *",
            "2025-11-02T04:00Z",
            ["11-02 01:30-0300", "11-02 01:30-0400", "11-02 02:30-0400"],
        ),
        ("30 * * * *", "2025-03-09T05:45Z", ["03-09 03:30-0300", "03-09 04:30-0300"]),
    ],
)
def test_a_change_of_the_clocks_neither_skips_nor_doubles_a_pass(cron, start, expected):
    assert list(fire_times(cron, "America/Moncton", start, len(expected))) == expected


def test_the_note_points_to_a_folder_that_adds_to_a_season(workspace, rows):
    drop(workspace, "tows/a.csv", TOWS)
    list(load_inbox(workspace, schedule()))
    other_tows = HEADER + "2020-07-16,9,-63.5,47.2,2500\n"
    drop(workspace, "tows/add/c.csv", other_tows)
    drop(workspace, "tows/bad.csv", "a,b\n1,2\n")
    list(load_inbox(workspace, schedule()))
    assert len(rows(workspace, "from raw.tows")) == 5
    assert "inbox/tows/add/" in next(workspace.inbox.rglob("bad.csv.note.txt")).read_text()


def test_no_file_is_ignored_without_a_word(workspace):
    drop(workspace, "shopping.csv", "item,price\nrope,12\n")
    drop(workspace, "tow/a.csv", TOWS)
    drop(workspace, "polygons/fishing/areas.shx", "?")
    told = "\n".join(load_inbox(workspace, schedule()))
    assert all(words in told for words in ("Moved shopping.csv", "inbox/tow/", "areas.shx"))
    assert "inbox/KIND/" in next(workspace.inbox.rglob("*.note.txt")).read_text()


def load_or_misbehave(workspace, file, *flags):
    if file.path.stem == "crash":
        os._exit(9)
    if file.path.stem == "hang":
        threading.Event().wait()
    if file.path.stem == "disk":
        raise OSError("Input/output error")
    return REAL_LOAD(workspace, file, *flags)


@pytest.mark.parametrize(("name", "reason"), [("crash", "crashed"), ("hang", "not finished")])
def test_a_file_that_ends_or_hangs_its_reader_costs_only_itself(
    workspace, rows, monkeypatch, name, reason
):
    monkeypatch.setattr(inbox, "_load", load_or_misbehave)
    drop(workspace, f"tows/{name}.csv", TOWS)
    if name == "crash":
        drop(workspace, "tows/later.csv", TOWS)
    list(load_inbox(workspace, schedule("load_timeout_s = 1" if name == "hang" else "")))
    assert left_in(workspace) == [f"{name}.csv", f"{name}.csv.note.txt"]
    assert reason in next(workspace.inbox.rglob("*.note.txt")).read_text()
    assert len(rows(workspace, "from raw.tows")) == (4 if name == "crash" else 0)


def test_a_fault_of_the_moment_leaves_one_file_and_the_pass_goes_on(workspace, rows, monkeypatch):
    monkeypatch.setattr(inbox, "_load", load_or_misbehave)
    monkeypatch.setattr("warehouse.schedule.one_pass.run_jobs", lambda *_, **__: [])
    configure(workspace, "[schedule]\nsettle_s = 0\nreport = false")
    path = drop(workspace, "tows/disk.csv", TOWS)
    drop(workspace, "tows/later.csv", TOWS)
    with pytest.raises(OpilioError, match=r"disk\.csv is left for the next pass"):
        run_pass(workspace, print)
    assert path.exists()
    assert len(rows(workspace, "from raw.tows")) == 4
    assert (workspace.published / "latest/opilio.duckdb").exists()


def test_a_folder_names_a_saved_mapping_and_keeps_the_file_that_it_joins_to(workspace, rows):
    configure(
        workspace,
        """[load.mappings.boat]
        kind = "tows"
        query = "from file join areas using (nr)"
        columns = { tow_number = "nr", swept_area_m2 = "km2 * 1e6" }""",
    )
    list(load_inbox(workspace, schedule()))
    assert (workspace.inbox / "tows/boat").is_dir()
    drop(workspace, "tows/boat/a.csv", "date,nr,longitude,latitude\n2020-07-15,7,-63.5,47.2\n")
    assert "waits for the file areas" in next(load_inbox(workspace, schedule()))
    drop(workspace, "tows/boat/areas.csv", "nr,km2\n7,0.5\n")
    list(load_inbox(workspace, schedule()))
    assert rows(workspace, "select swept_area_m2 from raw.tows") == [{"swept_area_m2": 500_000}]
    assert left_in(workspace) == ["areas.csv"]
    assert list(load_inbox(workspace, schedule())) == []


def test_a_file_outside_the_folders_is_loaded_if_its_kind_is_plain(workspace, rows):
    drop(workspace, "tows.csv", TOWS)
    drop(workspace, "strata.csv", "stratum,area_km2\n1,50\n")
    said = " ".join(load_inbox(workspace, schedule()))
    assert len(rows(workspace, "from raw.tows")) == 4
    assert "could be any of" in said
    assert left_in(workspace) == ["strata.csv", "strata.csv.note.txt"]
