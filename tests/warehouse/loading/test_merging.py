"""Extracts that overlap add up to the season, and no merge loses a record."""

import shutil

import numpy as np
import pandas as pd
import pytest

from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.loading.unload import unload
from warehouse.store.workspace import Workspace
from warehouse.upkeep import rebuild as rebuilding

pytestmark = pytest.mark.long

HEADER = "vessel,trip,date landed,haul date,traps,kg,species\n"
ZIFF_NAMES = {"vessel": "nbpc", "trip": "no_voy", "date landed": "date_deb", "kg": "pds_vif"}
ZIFF_NAMES |= {"haul date": "date_cap", "traps": "nb_engin", "species": "cod_esp", "gear": "engin"}


@pytest.fixture
def load(workspace, tmp_path):
    def load(*lines, on_overlap="merge"):
        path = tmp_path / f"week{len(list(tmp_path.glob('week*'))) + 1}.csv"
        path.write_text(HEADER + "\n".join(lines))
        (outcome,) = load_files(workspace, "logbooks", [path], on_overlap=on_overlap)
        return "\n".join(describe_load(outcome))

    return load


@pytest.fixture
def weights(workspace, rows):
    return lambda: sorted(row["catch_kg"] for row in rows(workspace, "from raw.logbooks"))


def changes(workspace, rows, load_id):
    query = f"""select change, vessel_id, column_name, old_value, new_value
        from meta.record_changes where load_id = {load_id} order by all"""
    return [tuple(row.values()) for row in rows(workspace, query)]


def season(rng):
    """Trips of one to three hauls and two species, over New Year. Many weights are alike."""
    return pd.DataFrame(
        {"vessel": 1000 + vessel, "trip": trip, "date landed": landed.date(), "gear": 68}
        | {"haul date": (landed - pd.Timedelta(days=haul)).date(), "species": species}
        | {"traps": 50, "kg": 100 * rng.integers(5, 9)}
        for vessel in range(5)
        for trip in range(1, 11)
        for landed in [pd.Timestamp("2023-12-10") + pd.Timedelta(days=4 * trip + vessel % 3)]
        for haul in range(rng.integers(1, 4))
        for species in (705, 703)[: rng.integers(1, 3)]
    )


@pytest.mark.parametrize(
    ("kind", "cut_by", "seed"),
    [
        ("logbooks", "date landed", 1),
        ("logbooks", "haul date", 2),
        ("ziff", "date landed", 3),
        ("ziff", "haul date", 4),
    ],
)
def test_a_season_cut_into_overlapping_extracts_equals_the_season_whole(
    workspace, tmp_path, rows, kind, cut_by, seed
):
    rng = np.random.default_rng(seed)
    whole, other = season(rng), Workspace(shutil.copytree(workspace.root, tmp_path / "whole"))

    def load(target, table, name):
        table = table.sample(frac=1, random_state=rng)
        table.rename(columns=ZIFF_NAMES if kind == "ziff" else {}).to_csv(name, index=False)
        load_files(target, kind, [name], on_overlap="merge")

    load(other, whole, tmp_path / "whole.csv")
    days, start = sorted(set(whole[cut_by])), 0
    while start < len(days):
        window = days[start : start + rng.integers(8, 16)]
        is_last = window[-1] == days[-1]
        start = len(days) if is_last else start + len(window) - rng.integers(0, 7)
        extract = whole[whole[cut_by].isin(window)].copy()
        # A weight that the next extract puts right.
        is_repeated = extract[cut_by].isin(days[start:])
        extract.loc[is_repeated & (rng.random(len(extract)) < 0.3), "kg"] += 17
        load(workspace, extract, tmp_path / f"{window[0]}.csv")
    query = f"select * exclude (load_id, line) from raw.{kind} order by all"
    assert rows(workspace, query) == rows(other, query)
    assert len(rows(other, query)) == len(whole)
    assert rows(workspace, "from meta.record_changes where change = 'changed'")


def test_a_merge_updates_adds_and_keeps_what_it_lacks(workspace, rows, load, weights):
    load("A,1,2024-05-02,,50,1000,", "A,2,2024-05-06,,50,1010,", "B,1,2024-05-07,,50,1020,")
    told = load("a,2,2024-05-06,,50,1110,", "A,3,2024-05-09,,50,1030,")
    assert weights() == [1000, 1020, 1030, 1110]
    assert "1 added, 1 changed, 1 missing" in told
    assert changes(workspace, rows, 2) == [
        ("added", "A", "catch_kg", None, "1030.0"),
        ("changed", "a", "catch_kg", "1010.0", "1110.0"),
        ("changed", "a", "vessel_id", "A", "a"),
        ("missing", "B", "catch_kg", "1020.0", None),
    ]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("A,7,2024-05-06,2024-05-05,50,1000,crab", [1000]),  # Its trip number was corrected.
        ("A,1,2024-05-07,2024-05-05,50,1000,crab", [1000]),  # And here its day of landing.
        ("A,2,2024-05-06,2024-05-05,50,900,crab", [900, 1000]),  # A second trip that day.
        ("A,1,2024-05-06,2024-05-05,50,1000,whelk", [1000, 1000]),
        ("B,1,2024-05-06,2024-05-05,50,1000,crab", [1000, 1000]),
        ("A,1,2024-05-06,2024-05-05,50,900,705", [900]),  # The settings give crab that code.
    ],
)
def test_only_the_same_record_is_updated(load, weights, later, expected):
    load("A,1,2024-05-06,2024-05-05,50,1000,crab")
    load(later)
    assert weights() == expected


def test_another_vessels_file_does_not_lack_this_ones_records(load):
    load("A,1,2024-05-04,,50,1000,")
    assert "missing" not in load("B,1,2024-05-02,,50,900,", "B,2,2024-05-06,,50,950,")


def test_a_replacement_lists_what_it_removes(workspace, rows, load):
    lines = [f"A,{day},2024-05-0{day},,50,100{day}," for day in range(1, 6)]
    load(*lines)
    load(*lines[:-1], on_overlap="replace")
    assert changes(workspace, rows, 2) == [("removed", "A", "catch_kg", "1005.0", None)]


def test_unload_and_rebuild_work_through_merges(workspace, rows, load, weights, monkeypatch):
    load("A,1,2024-05-02,,50,1000,", "A,2,2024-05-06,,50,1010,")
    load("A,2,2024-05-06,,50,1110,", "A,3,2024-05-09,,50,1030,")
    after_two = weights()
    # This one leaves nothing of the second.
    third = ("A,2,2024-05-06,,50,1210,", "A,3,2024-05-09,,50,1030,", "A,4,2024-05-12,,50,1040,")
    load(*third)
    with pytest.raises(OpilioError, match="Unload 2 first"):
        unload(workspace, 1)
    unload(workspace, 3)
    assert weights() == after_two
    load(*third)
    load("A,1,2024-05-02,,50,1001,", *third, on_overlap="replace")
    load("A,4,2024-05-12,,50,1140,")

    def state():
        tables = ("raw.logbooks", "superseded.logbooks", "meta.load_seasons", "meta.record_changes")
        found = [rows(workspace, f"from {table} order by all") for table in tables]
        return found, rows(workspace, "select load_id, status from meta.loads order by all")

    before = state()
    monkeypatch.setattr(rebuilding, "run_jobs", lambda *_, **__: [])
    rebuilding.rebuild(workspace.root, print)
    assert state() == before
    for load_id in (6, 5, 4):
        unload(workspace, load_id)
    assert weights() == after_two
    unload(workspace, 2)
    assert weights() == [1000, 1010]
    assert rows(workspace, "select n_rows from meta.load_seasons where is_current") == [
        {"n_rows": 2}
    ]


def test_only_landings_are_merged(workspace, tmp_path):
    with pytest.raises(OpilioError, match="--merge is for ziff and logbooks"):
        load_files(workspace, "tows", [tmp_path / "tows.csv"], on_overlap="merge")


def test_every_column_of_ziff_is_kept(workspace, tmp_path, rows):
    from benchmarks.ziff_load import write_ziff

    (outcome,) = load_files(workspace, "ziff", [write_ziff(tmp_path / "ziff.csv", 30)])
    assert "columns not read" not in outcome.layout
    written = pd.read_csv(tmp_path / "ziff.csv").groupby("port_deb")["val_deb"].sum()
    query = "select landing_port::integer as port, sum(landed_value_cad) as cad from raw.ziff"
    found = {row["port"]: row["cad"] for row in rows(workspace, f"{query} group by all")}
    assert found == pytest.approx(written.to_dict())


def test_an_extract_that_overlaps_is_told_to_merge(load):
    load("A,1,2024-05-02,,50,1000,", "A,2,2024-05-06,,50,1010,")
    with pytest.raises(OpilioError, match="Pass --merge"):
        load("A,2,2024-05-06,,50,1010,", "A,3,2024-05-09,,50,1030,", on_overlap="detect")


def test_the_season_reissued_takes_the_place_of_what_merges_left(load, weights):
    first, last = "A,1,2024-05-02,,50,1000,", "A,3,2024-05-09,,50,1030,"
    load(first, "A,2,2024-05-04,,50,1010,")
    load("Z,1,2024-05-04,,50,500,")
    # The source has put the second trip's day right, so that it is now there twice.
    season = (first, "A,2,2024-05-05,,50,1015,", last)
    load(*season)
    load(*season[::-1], on_overlap="replace")
    assert weights() == [500, 1000, 1015, 1030]


def test_a_file_given_again_with_replace_undoes_a_merge(workspace, tmp_path, load, weights):
    load("A,1,2024-05-02,,50,1000,", "A,2,2024-05-06,,50,1010,")
    load("A,2,2024-05-06,,50,1110,")
    load_files(workspace, "logbooks", [tmp_path / "week1.csv"], on_overlap="replace")
    assert weights() == [1000, 1010]


@pytest.mark.parametrize(("hauled", "landed"), [("05-05", "2023-05-07"), ("12-30", "2024-01-02")])
def test_a_haul_reported_at_sea_counts_once_when_it_is_landed(load, weights, hauled, landed):
    load(f"A,1,,2023-{hauled},50,1000,")
    load(f"A,1,{landed},2023-{hauled},50,1040,")
    assert weights() == [1040]


def test_extracts_given_together_keep_the_latest_values(workspace, tmp_path, weights):
    paths = [tmp_path / "week10.csv", tmp_path / "week9.csv"]
    paths[0].write_text(HEADER + "A,2,2024-05-06,,50,1110,\nA,3,2024-05-09,,50,1030,")
    paths[1].write_text(HEADER + "A,1,2024-05-02,,50,1000,\nA,2,2024-05-06,,50,1010,")
    with pytest.raises(OpilioError, match="earlier dates"):
        load_files(workspace, "logbooks", paths, on_overlap="merge")
    load_files(workspace, "logbooks", paths[::-1], on_overlap="merge")
    assert weights() == [1000, 1030, 1110]


def test_a_ziff_landing_that_gets_its_day_counts_once(workspace, tmp_path, rows):
    for day in ("00", "17"):
        path = tmp_path / f"{day}.csv"
        path.write_text(
            f"nbpc,no_voy,date_deb,engin,cod_esp,pds_vif\n123,4,2024-05-{day},68,705,900"
        )
        load_files(workspace, "ziff", [path], on_overlap="merge")
    assert rows(workspace, "select day(landing_date) as day from raw.ziff") == [{"day": 17}]
