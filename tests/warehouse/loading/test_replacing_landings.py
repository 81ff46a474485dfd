"""Overlapping files must never double the landings, nor lose them unannounced."""

import pytest

from loaders.errors import LoadError
from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.loading.unload import unload

pytestmark = pytest.mark.slow


@pytest.fixture
def load(workspace, tmp_path):
    """Loads batches of (year, species, vessels, kg each) as one ZIFF file, and gives the output.

    The catch of 2004 is less than half that of 2003, as if one were in pounds: it is vouched for.
    """

    def load(name, *batches, where=None, **options):
        lines = [
            f"{vessel},{year}-05-01,66,{species},{kg}"
            for year, species, vessels, kg in batches
            for vessel in vessels
        ]
        (tmp_path / name).write_text("\n".join(["nbpc,date_deb,engin,cod_esp,pds_vif", *lines]))
        (done,) = load_files(
            workspace, "ziff", [tmp_path / name], ReadOptions(where=where, vouch=[2004]), **options
        )
        return "\n".join(describe_load(done, dry_run=options.get("dry_run", False)))

    return load


@pytest.fixture
def tonnes(workspace, rows):
    query = "select year(landing_month) y, species_code s, sum(live_weight_kg) kg from raw.ziff"
    return lambda: {
        (r["y"], r["s"]): r["kg"] / 1000 for r in rows(workspace, f"{query} group by all")
    }


FLEET = range(100)


def test_an_overlap_is_refused_then_replaced_then_undone(workspace, load, tonnes):
    load("a.csv", (2002, 705, FLEET, 1000), (2003, 705, FLEET, 1000), (2003, 702, FLEET, 10))
    before = tonnes()
    reissue = (2003, 705, range(90), 1200), (2004, 705, FLEET, 500)
    with pytest.raises(OpilioError, match=r"load 1 \(a.csv\) already holds 2003 species 705"):
        load("b.csv", *reissue)
    with pytest.raises(OpilioError, match="repeats 90 of its 100"):
        load("b.csv", *reissue, on_overlap="add")
    change = "2003 species 705: 100 to 90 rows (-10), 100 to 108 t (+8)"
    assert change in load("b.csv", *reissue, on_overlap="replace", dry_run=True)
    assert tonnes() == before
    output = load("b.csv", *reissue, on_overlap="replace")
    assert change in output
    assert "Still current from load 1 (a.csv): 2002 species 705 (100 rows)" in output
    assert tonnes() == {(2002, 705): 100, (2003, 705): 108, (2003, 702): 1, (2004, 705): 50}
    unload(workspace, 2)
    assert tonnes() == before


def test_reissuing_one_regions_file_leaves_the_others(load, tonnes):
    load("quebec.csv", (2002, 705, FLEET, 1000))
    with pytest.raises(OpilioError, match="--add if both belong"):
        load("gulf.csv", (2002, 705, range(200, 250), 1000))
    load("gulf.csv", (2002, 705, range(200, 250), 1000), on_overlap="add")
    output = load("quebec2.csv", (2002, 705, FLEET, 900), on_overlap="replace")
    assert "Still current from load 2 (gulf.csv)" in output
    assert tonnes() == {(2002, 705): 140}


def test_a_mistyped_year_cannot_wipe_out_a_season(load, tonnes):
    load("a.csv", (2002, 705, FLEET, 1000))
    batches = (2003, 705, FLEET, 1000), (2002, 705, [5], 1000)
    with pytest.raises(OpilioError, match=r"1 row of 2002 .* where there are 100"):
        load("b.csv", *batches, on_overlap="replace")
    with pytest.raises(LoadError, match="true for none"):
        load("b.csv", *batches, where="year(landing_month) = 1")
    assert "left out 1 of" in load("b.csv", *batches, where="year(landing_month) = 2003")
    assert tonnes() == {(2002, 705): 100, (2003, 705): 100}


def test_a_reissue_that_corrects_a_year_takes_the_mistyped_rows_with_it(workspace, load, tonnes):
    season = 2003, 705, FLEET, 1000
    load("a.csv", season, (2030, 705, [500], 7000), (2002, 705, [600], 3000))
    before = tonnes()
    output = load("b.csv", season, (2003, 705, [500], 7000), on_overlap="replace")
    assert "2030 species 705: 1 to 0 rows (-1), 7 to 0 t (-7)" in output
    assert tonnes() == {(2002, 705): 3, (2003, 705): 107}
    unload(workspace, 2)
    assert tonnes() == before


def test_a_row_moved_out_of_a_real_season_is_named_and_the_season_stays(load, tonnes):
    season = 2003, 705, FLEET, 1000
    load("a.csv", (2002, 705, FLEET, 1000), (2002, 705, [500], 7000), season)
    output = load("b.csv", season, (2003, 705, [500], 7000), on_overlap="replace")
    assert "1 of the rows of load 1 (a.csv) for 2002 species 705" in output
    assert "line 102. They count twice" in output
    assert tonnes() == {(2002, 705): 107, (2003, 705): 107}


def test_a_corrected_year_in_a_logbook_counts_once(workspace, tmp_path, rows):
    for name, year in ("a.csv", 2002), ("b.csv", 2020):
        lines = ["A,2020-05-01,5,10", "A,2020-05-03,5,20", f"A,{year}-05-05,5,40"]
        (tmp_path / name).write_text("\n".join(["vessel,haul date,traps,kg", *lines]))
        load_files(workspace, "logbooks", [tmp_path / name], on_overlap="replace")
    assert rows(workspace, "select sum(catch_kg) as kg from raw.logbooks") == [{"kg": 70}]


def test_logbooks_of_other_vessels_add_up_and_a_reissue_takes_replace(workspace, tmp_path, rows):
    def load(name, vessel, pounds, **options):
        (tmp_path / name).write_text(f"vessel,haul date,traps,lb\n{vessel},2020-05-01,5,{pounds}\n")
        return "\n".join(
            describe_load(load_files(workspace, "logbooks", [tmp_path / name], **options)[0])
        )

    load("a.csv", "A", 10_000)
    load("b.csv", "B", 10_000)
    with pytest.raises(OpilioError, match=r"load 1 \(a.csv\)"):
        load("c.csv", "A", 20_000)
    assert "9.072 to 13.608 t (+4.536)" in load("c.csv", "A", 20_000, on_overlap="replace")
    assert len(rows(workspace, "from raw.logbooks")) == 2
