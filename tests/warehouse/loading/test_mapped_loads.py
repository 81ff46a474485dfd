import pytest

from loaders.errors import LoadError
from loaders.spec import ReadOptions
from tests.gulf import configure
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.options import parse_columns
from warehouse.upkeep import rebuild

pytestmark = pytest.mark.slow

HAULS = """Day,Nr,E,N
2020-07-15,1,-63.5,47.2
2020-07-15,2,-63.6,47.3
2021-07-16,1,-63.7,47.4
"""
SELECT = "select Day as date, Nr as tow_number, E as longitude, N as latitude"
JOIN = f"{SELECT}, km2 * 1e6 as swept_area_m2 from file join swept_areas using (Day, Nr)"
COLUMNS = {"date": "Day", "tow_number": "Nr", "longitude": "E", "latitude": "N"}
TOWS = "select line, year(date) as year, swept_area_m2 from raw.tows order by line"


@pytest.fixture
def load(workspace, tmp_path):
    def load(*files, on_overlap="detect", **options):
        paths = []
        for name, text in [("hauls.csv", HAULS), *files]:
            paths.append(tmp_path / name)
            paths[-1].write_text(text)
        return load_files(workspace, "tows", paths, ReadOptions(**options), on_overlap=on_overlap)

    return load


@pytest.fixture
def tows(workspace, rows):
    return lambda: [tuple(row.values()) for row in rows(workspace, TOWS)]


@pytest.fixture
def rebuilt(workspace, monkeypatch):
    monkeypatch.setattr(rebuild, "run_jobs", lambda *_, **__: [])
    return lambda: rebuild.rebuild(workspace.root, print)


def areas(*lines):
    return "Swept areas.csv", "\n".join(["Day;Nr;km2", *lines, ""])


def test_a_join_is_archived_and_rebuilt_and_a_corrected_table_supersedes(
    load, tows, rebuilt, workspace, tmp_path
):
    (first,) = load(areas("15/07/2020;2;0,5", "16/07/2021;1;0,25"), query=JOIN)
    assert "--query left out 1 of 3 rows." in first.warnings
    assert tows() == [(3, 2020, 500_000), (4, 2021, 250_000)]
    corrected = areas("15/07/2020;2;0,125", "16/07/2021;1;0,25")
    assert load(corrected, query=JOIN)[0].replaced
    assert not load(corrected, query=JOIN)[0].is_new
    (tmp_path / "Swept areas.csv").unlink()
    rebuilt()
    assert tows() == [(3, 2020, 125_000), (4, 2021, 250_000)]

    next(workspace.archive.rglob("joined-*")).write_text("Day;Nr;km2\n15/07/2020;2;9\n")
    with pytest.raises(LoadError, match="no longer the file"):
        rebuilt()


def test_a_join_on_a_key_that_repeats_says_so(load):
    (outcome,) = load(areas("15/07/2020;2;0,5", "15/07/2020;2;0,6"), query=JOIN)
    assert any("more than one row for 1 lines" in w and "line 3" in w for w in outcome.warnings)


def test_a_joined_file_with_a_bad_value_is_refused_with_its_line(load):
    with pytest.raises(LoadError, match=r'Swept areas.csv, line 3: km2 "0,x" is not a number'):
        load(areas("15/07/2020;2;0,5", "16/07/2021;1;0,x"), query=JOIN)


def test_files_that_the_query_does_not_name_are_each_loaded(load, tows):
    later = "later.csv", "Day,Nr,E,N\n2022-07-16,1,-63.7,47.4\n"
    outcomes = load(areas("15/07/2020;2;0,5", "16/07/2022;1;0,25"), later, query=JOIN)
    assert [outcome.file_name for outcome in outcomes] == ["hauls.csv", "later.csv"]
    assert sorted(tows()) == [(2, 2022, 250_000), (3, 2020, 500_000)]


def test_a_new_mapping_corrects_the_last_or_takes_other_rows(load, tows):
    def query(area, condition, select=SELECT):
        return f"{select}, {area} as swept_area_m2 from file where {condition}"

    load(query=query(1, "E = -63.5"))
    load(query=query(2, "E = -63.6"))
    load(query=query(3, "E = -63.5"))
    assert tows() == [(2, 2020, 3), (3, 2020, 2)]
    renumbered = query(4, "E = -63.5", SELECT.replace("Nr", "Nr + 10"))
    with pytest.raises(OpilioError, match="--replace if this mapping corrects"):
        load(query=renumbered)
    load(query=renumbered, on_overlap="add")
    assert sorted(tows()) == [(2, 2020, 3), (2, 2020, 4), (3, 2020, 2)]


def test_a_bad_expression_changes_nothing(load, tows, workspace):
    load(columns={**COLUMNS, "swept_area_m2": "2500"})
    before = {path: path.read_bytes() for path in workspace.archive.rglob("*") if path.is_file()}
    with pytest.raises(LoadError, match='names "Widht", which is not a header'):
        load(columns={**COLUMNS, "swept_area_m2": "Widht * 1000"})
    assert {p: p.read_bytes() for p in workspace.archive.rglob("*") if p.is_file()} == before
    assert [area for _, _, area in tows()] == [2500] * 3


def test_a_saved_mapping_is_rebuilt_as_it_was_when_loaded(load, tows, rebuilt, workspace):
    saved = """[load.mappings.boat]
        kind = "tows"
        query = "select * from file where Nr = 1"
        [load.mappings.boat.columns]
        date = "Day"
        tow_number = "Nr"
        longitude = "E"
        latitude = "N"
        swept_area_m2 = 2500"""
    configure(workspace, saved)
    load(mapping="boat")
    configure(workspace, saved.replace("2500", "9"))
    rebuilt()
    assert tows() == [(2, 2020, 2500), (4, 2021, 2500)]
    load(mapping="boat", columns={"swept_area_m2": "7"})
    assert tows() == [(2, 2020, 7), (4, 2021, 7)]
    with pytest.raises(OpilioError, match="Use one of boat"):
        load(mapping="ship")
    with pytest.raises(OpilioError, match="is for tows, not crabs"):
        load_files(workspace, "crabs", [], ReadOptions(mapping="boat"))


def test_a_flag_is_split_at_its_first_equals_sign():
    assert parse_columns(["Valid = code = 0"]) == {"valid": "code = 0"}
    for flags in (["depth"], ["depth ="], ["a = 1", "A = 2"]):
        with pytest.raises(OpilioError, match="--column"):
            parse_columns(flags)
