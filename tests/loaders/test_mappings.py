from datetime import date

import pytest

from loaders.errors import LoadError
from loaders.spec import Column, FileKind
from warehouse.errors import is_interrupt

HAULS = FileKind(
    "hauls",
    "hauls",
    "",
    (
        Column("haul", "text", "", nullable=False),
        Column("area_m2", "number", "", ("area",), nullable=False, minimum=0),
        Column("date", "date", "", from_parts=True),
        Column("depth_m", "number", ""),
        Column("depth_fathoms", "number", "", ("depth",)),
        Column("note", "text", ""),
    ),
    season="'all'",
    key=("haul",),
)
FILE = """Export of the vessel's log
Haul No;Tow length (km);width;depth;Day;note
007;1,5;10;100;13/07/2022;fine

008;2;12,5;NA;14/07/2022;torn
009;1,250;8;120;01/08/2022;fine
"""
AREA = '"Tow length (km)" * 1000 * width'
SELECT = f'select "Haul No" as haul, {AREA} as area_m2'
COLUMNS = {"haul": "Haul No", "area_m2": AREA}


def test_a_column_is_a_header_a_constant_or_an_expression(read, blocks):
    rows = read(HAULS, FILE, columns={**COLUMNS, "note": "'sea trial'", "date": "Day"})
    assert rows["haul"] == ["007", "008", "009"]
    assert rows["area_m2"] == [15_000, 25_000, 10_000]
    assert rows["note"] == ["sea trial"] * 3
    assert rows["date"][2] == date(2022, 8, 1)
    assert rows["line"] == [3, 5, 6]


@pytest.mark.parametrize(("expression", "first"), [("depth", 100), ("-(-depth) / 2", 50)])
def test_a_header_mapped_to_one_unit_is_not_also_read_in_another(read, expression, first):
    rows = read(HAULS, FILE, columns={**COLUMNS, "depth_m": expression})
    assert rows["depth_m"][:2] == [first, None]
    assert rows["depth_fathoms"] == [None] * 3


def test_a_mapped_column_takes_the_place_of_the_files_own(read):
    assert read(HAULS, "haul,area\n1,2\n", columns={"area_m2": "area * 1e6"})["area_m2"] == [2e6]
    assert read(HAULS, "haul,area_m2\n1,2\n", columns={"area_m2": "area_m2 + 1"})["area_m2"] == [3]


def test_a_constant_year_completes_a_date_in_parts(read):
    rows = read(HAULS, "haul,area,month,day\n1,2,7,13\n", columns={"year": "2012"})
    assert rows["date"] == [date(2012, 7, 13)]


def test_computed_decimals_are_not_thousands_in_a_file_of_decimal_commas(read):
    rows = read(HAULS, "haul;a;depth\n1;1253;1.250\n2;1254;2,5\n", columns={"area_m2": "a / 1000"})
    assert rows["area_m2"] == [1.253, 1.254]
    assert rows["depth_fathoms"] == [1250, 2.5]


def test_a_window_numbers_rows_in_the_order_of_the_file(read, blocks):
    rows = read(HAULS, FILE, columns={"haul": "row_number() over ()", "area_m2": "width"})
    assert list(zip(rows["haul"], rows["area_m2"], strict=True)) == [
        *(("1", 10), ("2", 12.5), ("3", 8))
    ]


@pytest.mark.parametrize("mapping", [{"columns": COLUMNS}, {"query": f"{SELECT} from file"}])
def test_bad_rows_are_set_aside_under_their_own_lines(read, blocks, mapping):
    bad = "010;2,3x8;8;1;;\n011;2\n012;2;-1;1;;\n013;1;1;1;;\n"
    rows = read(HAULS, FILE + bad, **mapping)
    assert rows["line"] == [3, 5, 6, 10]
    assert rows["area_m2"][-1] == 1000
    assert '"2,3x8" is not a number' in rows.reasons[7]
    assert "2 fields" in rows.reasons[8]
    assert "below 0" in rows.reasons[9]
    assert [row["row_text"] for row in rows.rejected] == bad.splitlines()[:3]


def test_a_division_by_zero_is_never_stored(read):
    rows = read(HAULS, "haul,a,b\n1,1,0\n2,0,0\n3,4,2\n", columns={"area_m2": "a / b"})
    assert rows["area_m2"] == [2]
    assert sorted(rows.reasons) == [2, 3]


@pytest.mark.parametrize(
    "query",
    [
        f"{SELECT} from file where width < 12",
        f"{SELECT} from file as f where f.note = 'fine' order by width",
        f"{SELECT} from file where month(Day) = 8 or depth = 100;",
        f"{SELECT} from file where depth is not null -- as measured",
        f"{SELECT} from file where width < (select max(width) from file)",
        f"{SELECT} from file qualify rank() over (order by width) < 3",
        f"{SELECT} from (select * from file where width < 12)",
        f"with good as ({SELECT}, note from file) select * from good where note = 'fine'",
        f'select * exclude (depth), "Haul No" as haul, {AREA} as area from file where width < 12',
        f"from file {SELECT} where haul <> '008'",
    ],
)
def test_a_query_that_keeps_rows_whole_keeps_their_lines(read, blocks, query):
    rows = read(HAULS, FILE, query=query)
    assert (rows["line"], rows["haul"]) == ([3, 6], ["007", "009"])
    assert rows["area_m2"] == [15_000, 10_000]
    assert "--query left out 1 of 3 rows." in rows.staged.warnings


@pytest.mark.parametrize(
    ("query", "areas"),
    [
        (
            "select note as haul, sum(width) as area from file group by 1",
            {"fine": 18, "torn": 12.5},
        ),
        ("select distinct note as haul, 1 as area from file", {"fine": 1, "torn": 1}),
        ("select 'all' as haul, count(*) as area from file", {"all": 3}),
        (
            """select note as haul, width as area from file where width = 8
            union all select note, -(-width) from file where width > 12""",
            {"fine": 8, "torn": 12.5},
        ),
    ],
)
def test_other_queries_number_their_own_rows(read, query, areas):
    rows = read(HAULS, FILE, query=query)
    assert dict(zip(rows["haul"], rows["area_m2"], strict=True)) == areas
    assert rows["line"] == list(range(1, len(areas) + 1))
    assert rows.staged.layout["lines"] == "rows of the query's result"


@pytest.mark.parametrize(
    "query",
    [
        "unpivot file on columns(* exclude (note)) into name haul value area",
        "from file unpivot (area for haul in (a, b))",
        "select unnest(['a', 'b']) as haul, unnest([a, b]) as area, note from file",
    ],
)
def test_a_wide_table_is_unpivoted(read, query):
    rows = read(HAULS, "note;a;b\nx;1,5;-2\ny;3;4\n", query=query)
    assert list(zip(rows["note"], rows["haul"], rows["area_m2"], strict=True)) == [
        *(("x", "a", 1.5), ("y", "a", 3), ("y", "b", 4))
    ]
    assert sorted(rows.rejected[0]["row_text"].split("\t")) == ["-2", "b", "x"]


def test_a_sum_is_refused_rather_than_made_without_an_unreadable_row(read):
    with pytest.raises(LoadError, match=r'line 3: a "1x" is not a number.*sums'):
        read(
            HAULS, "h,a\n1,1\n1,1x\n1,2\n", query="select h haul, sum(a) area from file group by h"
        )


def test_columns_apply_to_the_result_of_a_query(read, blocks):
    query = 'select "Haul No", width / 8 as w from file where width <> 12.5'
    rows = read(HAULS, FILE, query=query, columns={"haul": "Haul No", "area_m2": "w * 2"})
    assert (rows["line"], rows["area_m2"]) == ([3, 6], [2.5, 2])


def test_codes_stay_as_they_were_written(read):
    contents = "a,b,c\n007,12,12345678901234567\n010,12A,12345678901234569\n1,13,1\n"
    query = """select concat_ws('/', any_value(a), b, any_value(c)) as haul, count(*) as area
        from file group by b order by b"""
    assert read(HAULS, contents, query=query)["haul"][:2] == [
        *("007/12/12345678901234567", "010/12A/12345678901234569")
    ]


def test_rows_left_out_have_no_say_in_the_order_of_dates(read):
    contents = "haul,area,date\n1,1,13/07/2022\n2,1,07/14/2022\n3,1,01/08/2022\n"
    rows = read(HAULS, contents, query="select * from file where haul <> 2")
    assert rows["date"] == [date(2022, 7, 13), date(2022, 8, 1)]


def test_an_ambiguous_number_is_not_guessed_for_an_expression(read):
    with pytest.raises(LoadError, match="--decimal"):
        read(HAULS, "haul;a\n1;1,250\n", columns={"area_m2": "a * 2"})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"area_m2": "widht * 2"}, 'area_m2 = widht \\* 2" names "widht".*Did you mean "width"'),
        ({"area_m2": "widht"}, 'Did you mean "width"'),
        ({"area_m2": "width *"}, "not valid SQL"),
        ({"area_m2": "sum(width)"}, "take --query"),
        ({"area_m2": "nosuch(width)"}, "nosuch does not exist"),
        (
            {"note": "depth + 1", "area_m2": "note * 2"},
            '"note = depth|area_m2 = note \\* 2" cannot',
        ),
        ({"area_m2": '"Haul No" * 2'}, 'holds the code "007".*try_cast'),
        ({"area_m2": "note::double"}, "Could not convert string 'fine'"),
        ({"area_m2": "random()"}, "rebuild could not repeat"),
        ({"date": "current_date"}, "rebuild could not repeat"),
        ({"note": "cod"}, "'single quotes'"),
        ({"depht_m": "depth"}, "depht_m, which is not a column of hauls"),
    ],
)
def test_a_bad_expression_is_named_with_its_cause(read, columns, message):
    with pytest.raises(LoadError, match=message):
        read(HAULS, FILE, columns={**COLUMNS, **columns})


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("from read_csv('{other}')", "can read only the files"),
        ("from file, '{other}'", "can read only the files"),
        ("from file join raw.tows using (x)", "can read only the files"),
        ("from file, duckdb_settings()", "can read only the files"),
        ("from file, lateral read_text('{other}')", "can read only the files"),
        ("copy file to '{other}'", "is not a select"),
        ("from file; from file", "several statements"),
        ("select 1 as haul, 2 as area", "does not read the file"),
        (f"{SELECT} from file using sample 1", "rebuild could not repeat"),
        (f"{SELECT} from file where width > 99", "leaves none of its 3 rows"),
        ("select width from file", "Missing columns: haul"),
    ],
)
def test_a_query_reaches_only_its_files(read, tmp_path, query, message):
    other = tmp_path / "other.csv"
    other.write_text("haul,area\n1,2\n")
    with pytest.raises(LoadError, match=message):
        read(HAULS, FILE, query=query.format(other=other))
    assert other.read_text() == "haul,area\n1,2\n"


def test_the_sandbox_holds_without_the_check_of_names(read, tmp_path, monkeypatch):
    monkeypatch.setattr("loaders.table.mapping.opening.check_tables", lambda *_: None)
    other = tmp_path / "other.csv"
    other.write_text("haul,area\n1,2\n")
    with pytest.raises(LoadError, match="disabled"):
        read(HAULS, FILE, query=f"from read_csv('{other}')")


def test_a_mapping_applies_to_a_file_of_fixed_width(read):
    line = f"{'012345':<42}{7:>4}020405XXX4S 68{'':19}705{'':22}{1500:>9}-{'':20} 125  60000000 Q\n"
    (row,) = read("ziff", line, columns={"live_weight_kg": "pds_vif / 2"}).kept
    assert (row["live_weight_kg"], row["hours_fished"]) == (750, 12.5)


@pytest.mark.parametrize("kind", ["tows", "logbooks", "bathymetry"])
def test_minutes_that_an_expression_adds_are_not_added_again(read, kind):
    contents = """date,tow,swept_area,vessel,traps,catch_kg,depth_m,lon,lat_deg,lat_min
    2020-07-15,1,2500,A,5,60,80,-63.5,47,30"""
    columns = {"latitude": "lat_deg + lat_min / 60"}
    (row,) = read(
        kind,
        contents.replace("date", "landing date" if kind == "logbooks" else "date"),
        columns=columns,
    ).kept
    assert (row["latitude"], row.get("latitude_minutes")) == (47.5, None)


def test_a_header_that_an_expression_uses_is_not_called_unread(read):
    layout = read(HAULS, FILE, columns=COLUMNS).staged.layout
    assert layout["columns not read"] == "Day"


@pytest.mark.parametrize(
    "mapping",
    [
        {"columns": {"haul": "rowid", "area_m2": "swept.area.km2 * 1e6"}},
        {"query": "(select rowid as haul, swept.area.km2 * 1e6 as area from file)"},
    ],
)
def test_headers_as_r_writes_them(read, mapping):
    rows = read(HAULS, "rowid,swept.area.km2\n7,0.5\n8,x\n9,2\n", **mapping)
    assert (rows["line"], rows["haul"], rows["area_m2"]) == ([2, 4], ["7", "9"], [5e5, 2e6])


def test_an_aggregate_that_only_duckdb_knows(read):
    rows = read(HAULS, "a\n2\n8\n", query="select 1 as haul, geomean(a) as area from file")
    assert rows["area_m2"] == pytest.approx([4])


def test_a_file_with_only_a_header_is_not_blamed_on_the_query(read):
    with pytest.raises(LoadError, match="has no rows of data"):
        read(HAULS, "haul,day\n", query="select haul, month(day) as area from file")


def test_a_cross_join_that_is_summed_is_stopped(read, monkeypatch):
    monkeypatch.setattr("loaders.table.mapping.sandbox._SPARE_SECONDS", 0.2)
    text = "year,t\n" + "".join(f"2020,{n}\n" for n in range(2000))
    query = "select a.year, sum(a.t * b.t - c.t) landings_t from file a, file b, file c group by 1"
    with pytest.raises(LoadError, match="cross join") as caught:
        read("landings", text, query=query)
    assert not is_interrupt(caught.value)


def test_a_query_never_adds_a_total_to_its_parts(read):
    file = "zone,cell,km2\nA,north,10\nA,south,30\nA,Total,40\nB,north,5\n"
    query = "select zone as stratum, sum(km2) as area_km2 from file {} group by zone order by zone"
    with pytest.raises(LoadError, match=r'add "Total", on line 4, .*where "cell" is') as refusal:
        read("strata", file, query=query.format(""))
    remedy = str(refusal.value).split("Leave it out: ")[1].rstrip(".")
    for condition in remedy, "where cell in ('north', 'south')":
        assert read("strata", file, query=query.format(condition))["area_km2"] == [40, 5]
    with pytest.raises(LoadError, match='add "TOTAL", on line 4'):
        read(HAULS, "b,a\nx,1\ny,2\nTOTAL,3\n", query="select 'all' as haul, sum(a) area from file")
