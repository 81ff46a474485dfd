"""What a file may replace, whatever its kind, and what the load then says."""

import json
from dataclasses import replace
from datetime import date

import pytest

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.spec import ReadOptions
from tests.loaders.documents import LOG, book
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.loading.reloading import stage_again

pytestmark = pytest.mark.long

CRABS = "date,tow,sex,carapace width,chela height,shell condition,species"
HAULS = "year,area,station,depth_m,swept_area_km2,count"


@pytest.fixture
def load(workspace, tmp_path):
    """Loads some lines as a new file, and gives what the user is told."""

    def load(kind, *lines, on_overlap="detect", **options):
        path = tmp_path / f"file{len(list(tmp_path.glob('*.csv')))}.csv"
        path.write_text("\n".join(lines))
        (done,) = load_files(workspace, kind, [path], ReadOptions(**options), on_overlap=on_overlap)
        return "\n".join(describe_load(done))

    return load


@pytest.fixture
def counts(workspace, rows):
    def counts(table, by):
        found = rows(workspace, f"select {by} as k, count(*) as n from raw.{table} group by all")
        return {row["k"]: row["n"] for row in found}

    return counts


def crabs(year, tows, species=2526, width=110):
    return [f"{year}-07-20,{tow},1,{width},27,3,{species}" for tow in tows]


def hauls(year, stations, area=0.008):
    return [f"{year},Tana,{station},70,{area},{station}" for station in stations]


@pytest.mark.parametrize("size", [6, 100])
@pytest.mark.parametrize(
    ("kind", "header", "lines"), [("crabs", CRABS, crabs), ("hauls", HAULS, hauls)]
)
def test_a_stray_row_never_replaces_a_season(load, counts, kind, header, lines, size):
    load(kind, header, *lines(2022, range(size)))
    for stray in (1, 500):
        with pytest.raises(OpilioError, match=f"1 row of 2022, where there are {size}.*dates"):
            load(
                kind, header, *lines(2022, [stray]), *lines(2023, range(size)), on_overlap="replace"
            )
    assert counts(kind, "load_id") == {1: size}


def test_a_small_season_stays_when_another_of_its_file_is_reissued(load, counts):
    load("hauls", HAULS, *hauls(2021, [500]), *hauls(2022, range(100)))
    assert "Still current" in load("hauls", HAULS, *hauls(2022, range(99)))
    assert counts("hauls", "year") == {2021: 1, 2022: 99}


def test_a_mistyped_year_goes_when_the_reissue_has_its_rows(load, counts):
    load("hauls", HAULS, *hauls(2032, [9]), *hauls(2023, range(9)))
    load("hauls", HAULS, *hauls(2023, range(10)))
    assert counts("hauls", "year") == {2023: 10}


def test_replacing_one_leg_leaves_the_other(load, counts):
    load("hauls", HAULS, *hauls(2023, range(5)))
    load("hauls", HAULS, *hauls(2023, range(5, 10)))
    with pytest.raises(OpilioError, match=r"leave 2 rows of 2023, where there are 5.*unload 1"):
        load("hauls", HAULS, *hauls(2023, range(2)), on_overlap="replace")
    load("hauls", HAULS, *hauls(2023, range(3)), on_overlap="replace")
    assert counts("hauls", "load_id") == {2: 5, 3: 3}


def test_a_few_crabs_of_every_tow_are_not_a_reissue(load):
    load(
        "crabs",
        CRABS,
        *(row for width in range(90, 95) for row in crabs(2023, range(4), 2526, width)),
    )
    with pytest.raises(OpilioError, match="with 4 rows for its 20"):
        load("crabs", CRABS, *crabs(2023, range(4)))


@pytest.mark.parametrize("on_overlap", ["detect", "replace"])
@pytest.mark.parametrize("first", [2526, ""])
def test_one_species_never_supersedes_another(load, counts, on_overlap, first):
    load("crabs", CRABS, *crabs(2023, range(4), first))
    load("crabs", CRABS, *crabs(2023, range(2), 2527, 48), on_overlap=on_overlap)
    load("crabs", CRABS, *crabs(2023, range(4), "Snow Crab", 111))
    assert counts("crabs", "carapace_width_mm") == {48: 2, 111: 4}


def test_a_reissue_must_have_every_species_of_the_file_that_it_replaces(load):
    header, snow = "vessel,date,traps,kg,species", "1,2023-05-01,5,100,snow crab"
    load("logbooks", header, snow, "1,2023-05-01,5,7,rock crab")
    with pytest.raises(OpilioError, match="a species that this file lacks"):
        load("logbooks", header, snow, on_overlap="replace")


def test_with_no_assessed_species_an_unnamed_one_is_asked_about(load, counts, monkeypatch):
    kind = replace(all_kinds()["crabs"], assessed_species=())
    monkeypatch.setattr("warehouse.loading.load.find_kind", lambda _: kind)
    load("crabs", CRABS, *crabs(2023, range(4), ""))
    with pytest.raises(OpilioError, match="only one of the two files names its species"):
        load("crabs", CRABS, *crabs(2023, range(4), 69310))
    load("crabs", CRABS, *crabs(2023, range(4), 69310), on_overlap="add")
    assert counts("crabs", "load_id") == {1: 4, 2: 4}


def test_a_kind_with_no_column_for_it_holds_one_species(load):
    told = load("hauls", f"{HAULS},species", "2023,Tana,1,70,0.008,2,king crab")
    assert "Columns not read: species." in told
    with pytest.raises(OpilioError, match="species king crab, and this file is of snow crab"):
        load("hauls", f"{HAULS},species", "2023,Tana,1,70,0.008,5,snow crab")


def test_the_summary_compares_every_column(load):
    def series(r1_of_2003):
        header = "year,r4_millions,r4_sd,r3_millions,r3_sd,r2_millions,r2_sd,r1_kt,r1_sd"
        years = {year: r1_of_2003 if year == 2003 else 40 for year in range(2000, 2010)}
        return load("stage-series", header, *(f"{y},9,1,8,1,7,1,{r1},5" for y, r1 in years.items()))

    series(40)
    told = series(4)
    assert "2003: 1 to 1 rows (+0); sum of r1_kt 40 to 4" in told
    assert "9 of the 10 seasons have the same values" in told
    load("hauls", HAULS, "2023,Tana,1,70,0.008,2", "2023,Tana,2,70,0.008,2")
    told = load("hauls", HAULS, "2023,Tana,1,70,0.008,2", "2023,Tana,3,70,0.008,2")
    assert "other values in station" in told


@pytest.fixture
def again(workspace, tmp_path):
    """Stages a file as the load that an earlier version recorded. Gives its rows, and the notes."""

    def again(kind, contents, **layout):
        (tmp_path / "old").write_bytes(contents)
        record = {"load_id": 1, "options": "{}", "layout": json.dumps(layout), "warnings": []}
        told = []
        with workspace.connect(spatial=False) as connection:
            read = stage_again(connection, all_kinds()[kind], tmp_path / "old", record, told.append)
        return read[1], " ".join(told)

    return again


@pytest.mark.parametrize(
    ("kind", "contents"),
    [
        ("hauls", f"{HAULS},raising factor\n2023,Tana,1,70,0.008,2,10\n".encode()),
        ("logbooks", b"vessel,date,traps,kg\n-,2023-05-01,60,5\n"),
        ("logbooks", b"vessel,date,traps,kg\n,,,(boxes)\n1,2023-05-01,60,5\n"),
        ("logbooks", book([LOG, [1, date(2023, 5, 1), 60, "=C2*25"]])),
    ],
    ids=["factor", "no vessel", "unit", "formula"],
)
def test_an_archived_file_that_is_now_refused_still_rebuilds(
    workspace, tmp_path, again, kind, contents
):
    by_season, told = again(kind, contents)
    assert by_season == {"2023": 1}
    assert "would be refused today" in told
    with pytest.raises(LoadError):
        load_files(workspace, kind, [tmp_path / "old"])


def test_a_sheet_that_was_skipped_stays_out_of_a_rebuild(again):
    sheets = {f"_{year}": [LOG, [1, date(year, 5, 1), 60, 5]] for year in (2023, 2024)}
    assert again("logbooks", book(**sheets), sheet="2024")[0] == {"2024": 1}
