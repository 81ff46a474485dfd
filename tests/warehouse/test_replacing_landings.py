"""Overlapping files must never double the landings, nor lose them unannounced."""

import pytest

from loaders.errors import LoadError
from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.loading.unload import unload


@pytest.fixture
def load(workspace, tmp_path):
    """Loads batches of (year, species, vessels, kg each) as one ZIFF file, and gives the output."""

    def load(name, *batches, where=None, **options):
        lines = [
            f"{vessel},{year}-05-01,66,{species},{kg}"
            for year, species, vessels, kg in batches
            for vessel in vessels
        ]
        (tmp_path / name).write_text("\n".join(["nbpc,date_deb,engin,cod_esp,pds_vif", *lines]))
        (done,) = load_files(
            workspace, "ziff", [tmp_path / name], ReadOptions(where=where), **options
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
    with pytest.raises(OpilioError, match="1 of its rows would replace the 100"):
        load("b.csv", *batches, on_overlap="replace")
    with pytest.raises(LoadError, match="true for none"):
        load("b.csv", *batches, where="year(landing_month) = 1")
    assert "left out 1 of" in load("b.csv", *batches, where="year(landing_month) = 2003")
    assert tonnes() == {(2002, 705): 100, (2003, 705): 100}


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
