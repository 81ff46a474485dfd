"""A correction changes what the models read, and never what was loaded."""

import re

import pytest

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from loaders.record_keys import RECORD_COLUMNS, record_sql
from tests.gulf import configure, scopes_of
from warehouse.loading.load import load_files
from warehouse.loading.outcome import describe_load
from warehouse.loading.unload import unload
from warehouse.running.staleness import Versions
from warehouse.stocks.views import raw_rows

pytestmark = pytest.mark.slow

LOGBOOK = """vessel,date landed,traps,kg,latitude,longitude
012,2024-05-02,50,1000,47.5,-63
012,2024-05-04,50,10000,47.5,-63
B,2024-05-04,40,700,47.6,-63
B,2024-05-04,30,700,47.6,-63
"""
HEADER = "kind,vessel,date landed,which row,column,old value,new value,action,reason\n"


@pytest.fixture
def load(workspace, tmp_path):
    def load(kind, text, **options):
        path = tmp_path / f"{kind}{len(list(tmp_path.glob('*.csv')))}.csv"
        path.write_text(text, encoding="utf-8")
        return "\n".join(describe_load(load_files(workspace, kind, [path], **options)[0]))

    return load


@pytest.fixture
def seen(workspace, rows):
    """A column, as the models and the jobs read it."""

    def seen(column="catch_kg", table="logbooks"):
        query = (
            f"from ({raw_rows(table, scopes_of(workspace)[0])}) order by load_id, line, {column}"
        )
        return [row[column] for row in rows(workspace, query)]

    return seen


def states(workspace, rows):
    return [row["status"] for row in rows(workspace, "from marts.corrections order by all")]


def versions(workspace, *names):
    with workspace.read(spatial=False) as connection:
        return Versions(connection, scopes_of(workspace)[0]).of(names)


def test_corrections_outlive_a_reissue_until_the_source_changes(workspace, rows, load, seen):
    load("logbooks", LOGBOOK)
    lines = (
        "logbooks,12,2024-05-04,,weight (kg),10000,1000,,Zero\nlogbooks,Z,2024-05-04,,,,,drop,No"
    )
    assert "1 applied, 1 unmatched" in load("corrections", HEADER + lines)
    assert seen() == [1000, 1000, 700, 700]
    assert rows(workspace, "select sum(catch_kg) kg from raw.logbooks") == [{"kg": 12400}]

    load("logbooks", LOGBOOK + "C,2024-05-09,50,900,47.5,-63", on_overlap="replace")
    assert seen() == [1000, 1000, 700, 700, 900]
    told = load("logbooks", LOGBOOK.replace("10000", "1050"), on_overlap="merge")
    assert "overtaken: the file has 1050 in catch_kg" in told
    assert sorted(seen()) == [700, 700, 900, 1000, 1050]
    unload(workspace, 4)
    assert states(workspace, rows) == ["applied", "unmatched"]
    unload(workspace, 2)
    assert seen()[1] == 10000


def test_rows_that_are_alike_must_be_told_apart(workspace, rows, load, seen):
    load("logbooks", LOGBOOK)
    assert "2 rows fit" in load(
        "corrections", HEADER + "logbooks,B,2024-05-04,,catch_kg,700,,drop,x"
    )
    assert len(seen()) == 4
    load(
        "corrections",
        HEADER
        + "logbooks,B,2024-05-04,2,catch_kg,700,,drop,Twice\n"
        + "logbooks,B,2024-05-04,all,latitude,47.6,46.6,,Typed\n"
        + "logbooks,012,2024-05-02,,traps,50,,empty,Not known\n",
    )
    assert seen("traps") == [None, 50, 40]
    assert seen("latitude") == [47.5, 47.5, 46.6]


def test_a_later_correction_takes_the_place_of_the_earlier(workspace, rows, load, seen):
    load("logbooks", LOGBOOK)
    load("corrections", HEADER + "logbooks,012,2024-05-04,,catch_kg,10000,1000,,Zero")
    french = "Type;Bateau;Date de débarquement;Colonne;Ancienne valeur;Nouvelle valeur;Raison\n"
    load("corrections", french + "logbooks;012;2024-05-04;catch_kg;10 000;1000,5;Pesée")
    assert (seen()[1], states(workspace, rows)) == (1000.5, ["applied"])


def test_a_row_that_cannot_be_a_correction_is_set_aside(workspace, rows, load):
    load("logbooks", LOGBOOK)
    faults = {
        "logbok,B,2024-05-04,,traps,40,41,,x": "not a kind of file",
        "logbooks,,,,traps,40,41,,x": "name a record",
        "landings,B,2024-05-04,,landings_t,40,41,,x": "name a record",
        "logbooks,B,2024-05-04,,colour,40,41,,x": "not a column",
        "logbooks,B,2024-05-04,,traps,40,-5,,x": "below 0",
        "logbooks,B,2024-05-04,,traps,40,many,,x": "many",
        'logbooks,B,2024-05-04,,catch_kg,700,"1,250",,x': "ambiguous",
        "logbooks,B,2024-05-04,,traps,40,41,,": "reason is missing",
        "logbooks,B,2024-05-04,,traps,40,,,x": "either a new value",
        "logbooks,B,2024-05-04,,traps,40,41,drop,x": "either a new value",
        "logbooks,B,2024-05-04,,vessel_id,B,,empty,x": "cannot be empty",
        "logbooks,B,2024-05-04,0,traps,40,41,,x": "which_row",
    }
    untouched = "logbooks,B,2024-05-04,,traps,30,,,"
    good = "logbooks,B,2024-05-04,,traps,40,42,,x"
    load("corrections", HEADER + "\n".join([*faults, untouched, good]))
    reasons = [row["reason"] for row in rows(workspace, "from meta.rejected_rows order by line")]
    assert all(words in reason for words, reason in zip(faults.values(), reasons, strict=True))
    assert states(workspace, rows) == ["applied"]
    with pytest.raises(LoadError, match="no row has a new value"):
        load("corrections", HEADER + untouched)


def test_a_ziff_date_takes_its_month_along(load, seen):
    load("ziff", "nbpc,date_deb,engin,cod_esp,pds_vif\n12345,2024-08-05,68,705,900\n")
    load("corrections", HEADER + "ziff,12345,2024-08-05,,date_deb,2024-08-05,2024-05-08,,Swapped")
    assert [str(*seen(name, "ziff")) for name in ("landing_date", "landing_month")] == [
        "2024-05-08",
        "2024-05-01",
    ]


def test_one_cell_of_a_wide_line_is_corrected_and_only_its_kind_goes_stale(workspace, load, seen):
    load("logbooks", LOGBOOK)
    load("shrimp-catch", "annee,saison,10.25,10.75,primi,multi\n2005,1,12,13,14,15\n")

    names = ("load:logbooks", "load:shrimp-catch")
    before = versions(workspace, *names)
    header = "kind,year,length_mm,column,old_value,new_value,reason\n"
    load("corrections", header + "shrimp-catch,2005,10.75,number,13,31,Swapped")
    assert seen("number", "shrimp_catch") == [12, 14, 15, 31]
    now = versions(workspace, *names)
    assert [name for name in names if now[name] != before[name]] == ["load:shrimp-catch"]


@pytest.mark.parametrize("name", sorted(set(all_kinds()) - {CORRECTIONS.name}))
def test_a_record_of_any_kind_can_be_named_by_its_key(name):
    kind = all_kinds()[name]
    in_key = {c.name for c in kind.columns} & set(re.findall(r"\w+", " ".join(kind.key)))
    named = " ".join(record_sql(kind, column.name) or "" for column in RECORD_COLUMNS)
    assert in_key <= set(re.findall(r"\w+", named))


HAULS = "vessel,date landed,traps,kg,latitude\n"


def test_a_numbered_row_is_followed_into_a_file_in_another_order(load, seen):
    first, second = "A,2024-05-02,50,1000,47.1\n", "A,2024-05-02,50,700,47.2\n"
    load("logbooks", HAULS + first + second)
    load("corrections", HEADER + "logbooks,A,2024-05-02,2,traps,50,35,,Miscounted")
    for on_overlap, kg in (("merge", "710"), ("replace", "720")):
        load("logbooks", HAULS + second.replace("700", kg) + first, on_overlap=on_overlap)
        assert seen("traps") == [35, 50]


def test_a_repeat_that_its_source_deletes_takes_no_other_row_along(workspace, rows, load, seen):
    line = "A,2024-05-02,50,1000,47.1\n"
    load("logbooks", HAULS + 2 * line)
    load("corrections", HEADER + "logbooks,A,2024-05-02,1,catch_kg,1000,,drop,Twice")
    load("logbooks", HAULS + line, on_overlap="replace")
    assert (seen(), states(workspace, rows)) == ([1000], ["overtaken"])


def test_two_corrections_that_agree_both_apply(workspace, rows, load, seen):
    load("logbooks", LOGBOOK)
    lines = [f"logbooks,012,2024-05-04,,{cell},,drop,Test" for cell in ("traps,50", "kg,10000")]
    load("corrections", HEADER + "\n".join(lines))
    assert (seen(), states(workspace, rows)) == ([1000, 700, 700], ["applied"] * 2)


def test_a_stock_goes_stale_when_anothers_file_unsettles_its_correction(workspace, load):
    configure(workspace, '[stocks.snow]\nspecies = ["705"]\n[stocks.rock]\nspecies = ["703"]')
    text = "vessel,date landed,traps,kg,species\nA,2024-05-02,50,1000,705"
    load("logbooks", text)
    load("corrections", HEADER + "logbooks,A,2024-05-02,,traps,50,35,,Miscounted")
    before = versions(workspace, "load:logbooks")
    assert "2 rows fit" in load("logbooks", text.replace("705", "703"), on_overlap="merge")
    assert versions(workspace, "load:logbooks") != before


def test_a_vouched_value_comes_back_and_a_new_label_takes_the_known_spelling(load, seen):
    tows = "".join(f"2020,{n},{'AB'[n % 2]},2500,crab,{6 + 3 * n}\n" for n in range(1, 9))
    load(
        "catches",
        f"year,tow_number,stratum,swept_area_m2,category,weight_kg\n{tows}2020,9,A,2500,crab,999.9",
    )
    assert seen("weight_kg", "catches")[-1] is None
    header = "kind,year,tow_number,column,old_value,new_value,action,reason\n"
    lines = "catches,2020,9,weight_kg,999.9,,vouch,Real\ncatches,2020,9,stratum,a,b,,Misread"
    assert "2 applied" in load("corrections", header + lines)
    assert (seen("weight_kg", "catches")[-1], seen("stratum", "catches")[-1]) == (999.9, "B")
