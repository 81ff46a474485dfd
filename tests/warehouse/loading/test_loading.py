import hashlib
import json

import duckdb
import pytest

from loaders.errors import LoadError
from loaders.reading import read_file
from loaders.spec import ReadOptions
from tests.gulf import scopes_of
from warehouse.errors import OpilioError
from warehouse.loading.load import find_kind, load_files
from warehouse.loading.options import completed
from warehouse.loading.outcome import describe_load
from warehouse.loading.unload import unload
from warehouse.settings import Settings

pytestmark = pytest.mark.slow


@pytest.fixture
def tow_file(tmp_path):
    def write(name, numbers, year=2020, area=2500, extra=""):
        lines = [f"{year}-07-15,{number},1,-63.5,47.2,{area}" for number in numbers]
        header = "date,tow.number,valid,longitude,latitude,swept.area"
        (tmp_path / name).write_text("\n".join([header, *lines, extra]))
        return tmp_path / name

    return write


@pytest.fixture
def loaded(workspace, rows):
    """The tows now in raw, as {(year, swept area): count}."""
    query = "select year(date) y, swept_area_m2 a, count(*) n from raw.tows group by all"
    return lambda: {(row["y"], row["a"]): row["n"] for row in rows(workspace, query)}


def test_a_load_is_archived_hashed_and_accounts_for_every_row(workspace, rows, tow_file):
    path = tow_file("tows.csv", range(1, 6), extra="2020-07-15,6,1,-63.5,47.2,2x8")
    (outcome,) = load_files(workspace, "tows", [path])
    (load,) = rows(workspace, "from meta.loads")
    assert (load["rows_read"], load["rows_kept"], load["rows_rejected"]) == (6, 5, 1)
    assert load["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert (workspace.root / load["archive_path"]).read_bytes() == path.read_bytes()
    (aside,) = rows(workspace, "from meta.rejected_rows")
    assert (aside["file_name"], aside["line"], aside["value"]) == ("tows.csv", 7, "2x8")
    assert "tows.csv, line 7" in "\n".join(describe_load(outcome))
    journal = json.loads((workspace.archive / "journal.json").read_text())
    assert [entry["sha256"] for entry in journal["loads"]] == [load["sha256"]]


def test_the_same_bytes_under_any_name_change_nothing(workspace, rows, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("a.csv", range(5))])
    outcomes = load_files(workspace, "tows", [tow_file(n, range(5)) for n in ("a.csv", "b.csv")])
    assert not any(outcome.is_new for outcome in outcomes)
    assert loaded() == {(2020, 2500): 5}
    assert len(rows(workspace, "from meta.loads")) == 1


def test_a_corrected_file_supersedes_and_unload_undoes_it(workspace, rows, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("a.csv", range(10)), tow_file("b.csv", [1], 2021)])
    (outcome,) = load_files(workspace, "tows", [tow_file("fixed.csv", range(9), area=3000)])
    assert loaded() == {(2020, 3000): 9, (2021, 2500): 1}
    assert "2020: 10 to 9 rows (-1)" in "\n".join(describe_load(outcome))
    assert len(rows(workspace, "from superseded.tows")) == 10
    with pytest.raises(OpilioError, match="Unload 3 first"):
        unload(workspace, 1)
    unload(workspace, 3)
    assert loaded() == {(2020, 2500): 10, (2021, 2500): 1}
    statuses = [row["status"] for row in rows(workspace, "from meta.loads order by load_id")]
    assert statuses == ["current", "current", "withdrawn"]


def test_a_superseded_file_returns_only_on_request(workspace, tow_file, loaded):
    old = tow_file("old.csv", range(5))
    load_files(workspace, "tows", [old])
    load_files(workspace, "tows", [tow_file("new.csv", range(5), area=3000)])
    load_files(workspace, "tows", [old])
    assert loaded() == {(2020, 3000): 5}
    load_files(workspace, "tows", [old], on_overlap="replace")
    assert loaded() == {(2020, 2500): 5}


def test_one_season_of_a_longer_file_can_be_corrected(workspace, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("all.csv", [1], extra="2021-07-15,1,1,-63,47,2500")])
    load_files(workspace, "tows", [tow_file("2021.csv", [1], 2021, area=3000)])
    assert loaded() == {(2020, 2500): 1, (2021, 3000): 1}


def test_a_mistyped_year_leaves_with_the_file_that_had_it(workspace, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("a.csv", range(99), extra="2002-07-15,99,1,-63,47,9")])
    load_files(workspace, "tows", [tow_file("a.csv", range(100))])
    assert loaded() == {(2020, 2500): 100}


def test_the_legs_of_a_survey_add_up_and_are_corrected_singly(workspace, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("leg1.csv", range(4))])
    load_files(workspace, "tows", [tow_file("leg2.csv", range(4, 10))])
    load_files(workspace, "tows", [tow_file("leg1.csv", range(4), area=3000)])
    assert loaded() == {(2020, 3000): 4, (2020, 2500): 6}


@pytest.mark.parametrize(
    ("name", "numbers", "remedy"),
    [("patch.csv", range(9, 15), "repeats 1 of its 10"), ("a.csv", range(20, 30), "or --add")],
)
def test_an_unclear_overlap_is_refused(workspace, tow_file, loaded, name, numbers, remedy):
    load_files(workspace, "tows", [tow_file("a.csv", range(10))])
    second = tow_file(name, numbers, area=3000)
    with pytest.raises(OpilioError, match=rf"load 1 \(a.csv\).*{remedy}"):
        load_files(workspace, "tows", [second])
    assert loaded() == {(2020, 2500): 10}
    load_files(workspace, "tows", [second], on_overlap="replace")
    assert loaded() == {(2020, 3000): len(numbers)}


def test_add_never_doubles_a_record(workspace, tow_file):
    load_files(workspace, "tows", [tow_file("a.csv", range(10))])
    with pytest.raises(OpilioError, match="repeats 10"):
        load_files(workspace, "tows", [tow_file("b.csv", range(11))], on_overlap="add")


def test_two_versions_in_one_command_are_refused(workspace, tow_file, loaded):
    versions = [tow_file("v1.csv", range(5)), tow_file("v2.csv", range(5), area=3000)]
    with pytest.raises(OpilioError, match="5 records in common"):
        load_files(workspace, "tows", versions)
    assert loaded() == {}


def test_reading_a_file_another_way_replaces_the_first_reading(workspace, rows, tmp_path):
    path = tmp_path / "tows.csv"
    path.write_text("date,tow.number,longitude,latitude,swept.area\n07/08/2020,1,-63.5,47.2,2500")
    for order in ("dmy", "mdy"):
        load_files(workspace, "tows", [path], ReadOptions(date_order=order))
    assert [str(row["date"]) for row in rows(workspace, "from raw.tows")] == ["2020-07-08"]


def test_one_bad_file_stops_the_whole_command(workspace, rows, tow_file, tmp_path, loaded):
    (tmp_path / "other.csv").write_text("year,landings_t\n2020,5\n")
    with pytest.raises(LoadError, match=r"other\.csv"):
        load_files(workspace, "tows", [tow_file("a.csv", range(5)), tmp_path / "other.csv"])
    assert loaded() == {}
    assert rows(workspace, "from meta.loads") == []
    assert list(workspace.archive.rglob("*.csv")) == []


def test_a_file_with_no_usable_row_supersedes_nothing(workspace, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("a.csv", range(5))])
    with pytest.raises(LoadError, match=r"line 2.*None of the file"):
        load_files(workspace, "tows", [tow_file("a.csv", range(5), area="wide")])
    assert loaded() == {(2020, 2500): 5}


def test_a_dry_run_reports_and_changes_nothing(workspace, tow_file, loaded):
    load_files(workspace, "tows", [tow_file("a.csv", range(5))])
    (outcome,) = load_files(workspace, "tows", [tow_file("b.csv", range(6))], dry_run=True)
    assert outcome.changes[0].after == {"rows": 6}
    assert loaded() == {(2020, 2500): 5}
    assert list(workspace.archive.rglob("b.csv")) == []


def test_a_file_over_the_limit_is_refused_before_it_is_copied(workspace, tow_file, monkeypatch):
    monkeypatch.setattr("loaders.limits.FILE_BYTES", 10)
    monkeypatch.setattr("shutil.copyfile", lambda *_: pytest.fail("copied"))
    with pytest.raises(LoadError, match="limit"):
        load_files(workspace, "tows", [tow_file("a.csv", range(5))])


@pytest.mark.parametrize(("stock", "year"), [("north", 2021), ("south", 2022)])
def test_a_season_over_new_year_is_named_as_the_stocks_settings_say(stock, year, tmp_path):
    settings = Settings(
        'preset = "none"\nstocks.north = {}\nstocks.south.fishery.season_named_by = "end"'
    )
    options = completed(find_kind("quotas"), ReadOptions(stock=stock), settings)
    (path := tmp_path / "quotas.csv").write_text("season,quota_t\n2021/22,900\n")
    with duckdb.connect() as connection:
        read_file(connection, find_kind("quotas"), path, options)
        assert connection.sql("select year from staged_kept").fetchall() == [(year,)]


@pytest.mark.parametrize("stock", [None, "Snow South"])
def test_a_stocks_own_naming_of_seasons_applies_to_its_files(workspace, tmp_path, rows, stock):
    settings = 'preset = "none"\nstocks.snow_south.fishery.season_named_by = "end"'
    workspace.settings_path.write_text(settings)
    (path := tmp_path / "landings.csv").write_text("year,landings_t\n2020/21,5")
    load_files(workspace, "landings", [path], ReadOptions(stock=stock))
    assert rows(workspace, "select year from raw.landings") == [{"year": 2021}]


def test_a_stock_finds_its_survey_however_the_files_spell_it(workspace, tmp_path):
    workspace.settings_path.write_text('preset = "none"\nstocks.snow.surveys = ["ete_nord"]')
    (path := tmp_path / "catches.csv").write_text("year,tow,weight_kg\n2020,1,5")
    load_files(workspace, "catches", [path], ReadOptions(survey="Été nord"))
    (scope,) = scopes_of(workspace)
    assert (scope.survey, "catches" in scope.loaded) == ("été nord", True)
