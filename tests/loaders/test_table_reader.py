import csv
import io
import zipfile
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from loaders import limits
from loaders.errors import LoadError
from loaders.spec import Column, FileKind, RowRule, Unpivot
from loaders.table import staged, text
from loaders.table.fixed_width import FixedWidthSource
from loaders.table.staging import stage_source

seeded = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def kind_of(*columns, **fields):
    return FileKind("trips", "trips", "Trips.", columns, season="'all'", key=(), **fields)


TRIPS = kind_of(
    Column("vessel", "text", "", ("bateau",), required=True, zero_pad=6),
    Column("day", "date", "", ("date débarquement",), nullable=False),
    Column("catch_kg", "number", "", ("poids",), minimum=0),
    Column("port", "text", ""),
)
HEADER = "vessel,day,catch_kg,port\n"
CLEAN = HEADER + "012345,2022-07-13,1250.5,L’Étang\nB00000,2022-08-01,3,\n"
VALUES = [
    ("012345", date(2022, 7, 13), 1250.5, "L’Étang"),
    ("B00000", date(2022, 8, 1), 3.0, None),
]


def values(reading):
    return [tuple(row.values())[1:] for row in reading.kept]


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.fixture(params=[40, 16_000_000], ids=["small blocks", "one block"])
def blocks(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", request.param)


SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tab": CLEAN.replace(",", "\t"),
    "french": CLEAN.replace(",", ";").replace("1250.5", "1\u202f250,5"),
    "german": CLEAN.replace(",", ";").replace("1250.5", "1.250,5"),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "title": 'Trips, "2022\n\n' + CLEAN.replace("\nB", "\n\n,,,\n  \nB") + "\n\n",
    "headers": CLEAN.replace(HEADER, 'BATEAU,Date_Debarquement,"Catch\n(kg)",port__quai\n'),
    "padded": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace(",L’Étang", ', "L’Étang"'),
    "trailing separator": HEADER + CLEAN.removeprefix(HEADER).replace("\n", ",\n"),
    "lost zero": CLEAN.replace("012345", "12345"),
    "day first": CLEAN.replace("2022-07-13", "13/07/2022").replace("2022-08-01", "01/08/2022"),
    "month first": CLEAN.replace("2022-07-13", "7/13/22").replace("2022-08-01", "8/1/22"),
    "named": CLEAN.replace("2022-07-13", "13-Jul-22").replace("2022-08-01", "1er août 2022"),
    "zip": zipped(**{"a/trips.csv": CLEAN, "__MACOSX/._trips.csv": "x", "README.txt": "x"}),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_same_values(read, form):
    reading = read(TRIPS, SAVED_AS[form])
    assert (values(reading), reading.rejected) == (VALUES, [])


SHEET = [
    [],
    [None, "Trips of 2022"],
    [None, "Vessel", "Day", "Poids", "Port"],
    [None, 12345, datetime(2022, 7, 13), 1250.5, "L’Étang"],
    [],
    [None, "B00000", datetime(2022, 8, 1), 3],
    [None, "B00001", datetime(2022, 8, 1), "lots"],
]


@pytest.mark.parametrize("form", ["xlsx", "zipped xlsx", "xls"])
def test_a_workbook_gives_dates_ids_and_its_own_row_numbers(read, form):
    contents = workbook(notes=[["hello"]], trips=SHEET)
    if form == "xls":
        book, buffer = xlwt.Workbook(), io.BytesIO()
        sheet, dated = book.add_sheet("trips"), xlwt.easyxf(num_format_str="DD/MM/YY")
        for row, cells in enumerate(SHEET):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime))
        book.save(buffer)
        contents = buffer.getvalue()
    reading = read(TRIPS, zipped(a=contents) if form == "zipped xlsx" else contents)
    assert (values(reading), reading["line"]) == (VALUES, [4, 6])
    assert reading.reasons == {7: 'catch kg "lots" is not a number'}
    assert "B00001" in reading.rejected[0]["row_text"]


def test_numeric_cells_are_untouched_by_the_decimal_mark_of_text_cells(read):
    rows = [["vessel", "day", "poids"], *(["a", "2022-07-13", kg] for kg in (1.125, 2.5, "1,250"))]
    with pytest.raises(LoadError, match="--decimal"):
        read(TRIPS, workbook(trips=rows))
    assert read(TRIPS, workbook(trips=rows), decimal="comma")["catch_kg"] == [1.125, 2.5, 1.25]


def test_two_fitting_sheets_need_a_choice(read):
    contents = workbook(spring=SHEET, fall=SHEET[:4])
    with pytest.raises(LoadError, match=r"spring, fall.*--sheet"):
        read(TRIPS, contents)
    assert values(read(TRIPS, contents, sheet="fall")) == VALUES[:1]


def catches(*texts):
    return "vessel;day;poids\n" + "".join(f"a;2022-07-13;{kg}\n" for kg in texts)


def days(*texts):
    return "vessel;day\n" + "".join(f"a;{day}\n" for day in texts)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("1,250", "2,5", 1.25),
        ("1,250", "2.5", 1250),
        ("1.250", "2,5", 1250),
        ("1.250", "2.5", 1.25),
    ],
)
def test_the_last_row_settles_the_decimal_mark_of_the_first(read, blocks, first, last, expected):
    assert read(TRIPS, catches(first, *"123456", last))["catch_kg"][::7] == [expected, 2.5]


@pytest.mark.parametrize(("last", "month"), [("04/13/2020", 3), ("13/04/2020", 4)])
def test_the_last_row_settles_the_date_order_of_the_first(read, blocks, last, month):
    assert read(TRIPS, days(*["03/04/2020"] * 9, last))["day"][0].month == month


@pytest.mark.parametrize(
    ("contents", "message", "flag", "column", "expected"),
    [
        (catches("7", "1,250"), "line 3.*--decimal", {"decimal": "point"}, "catch_kg", 1250),
        (catches("1.250"), "--decimal", {"decimal": "point"}, "catch_kg", 1.25),
        (days("03/04/2020"), "--date-order mdy", {"date_order": "mdy"}, "day", date(2020, 3, 4)),
        (days("22-07-13"), "--date-order ymd", {"date_order": "ymd"}, "day", date(2022, 7, 13)),
        (
            days("13/04/2020", "04/14/2020"),
            "not all in one order",
            {"date_order": "dmy"},
            "day",
            date(2020, 4, 13),
        ),
    ],
)
def test_an_ambiguous_file_names_its_flag(read, contents, message, flag, column, expected):
    with pytest.raises(LoadError, match=message):
        read(TRIPS, contents)
    assert read(TRIPS, contents, **flag)[column][-1] == expected


def test_bad_rows_are_set_aside_on_their_true_lines(read, blocks):
    rows = [
        'a,2022-07-13,1,"two\n\nlines"',
        "",
        'b,2022-02-30,1,"also\ntwo"',
        "c,2022-07-13,12,5,",
        "d,2022-07-13",
        'e,2022-07-13,1,"never closed',
        "f,2022-07-13,-1,",
        'g,2022-07-13,2,mesh of 2"',
        "h,,nan,",
        'i,2022-07-13,3,"open at the end',
    ]
    reading = read(TRIPS, HEADER + "\n".join(rows))
    assert [(row["line"], row["port"]) for row in reading.kept] == [
        (2, "two\n\nlines"),
        (12, 'mesh of 2"'),
    ]
    assert reading.reasons == {
        6: 'day "2022-02-30" is not a day of the calendar',
        8: "the row has 5 fields where 4 are expected",
        9: "the row has 2 fields where 4 are expected",
        10: "a quotation mark is opened and not closed",
        11: 'catch kg "-1" is below 0',
        13: "day is missing",
        14: "a quotation mark is opened and not closed",
    }
    assert [row["row_text"] for row in reading.rejected] == [*rows[2:7], *rows[8:]]


def test_an_open_quote_in_an_otherwise_clean_file_is_noticed(read):
    assert list(read(TRIPS, CLEAN + 'c,2022-07-13,1,"cut sho').reasons) == [4]


def test_a_row_sorted_above_the_header_is_not_taken_for_a_title(read):
    assert read(TRIPS, "1,2022-07-13,1,x\n" + CLEAN).reasons == {
        1: "the row stands above the header"
    }


@pytest.mark.parametrize("bad", ["12.6", "nan", "inf", "1e999", "0x1F", "1_000", "9" * 19, "1 2"])
def test_an_integer_is_never_rounded_or_guessed_even_after_many_clean_rows(read, bad):
    kind = kind_of(Column("traps", "integer", ""))
    count = 30_000 if bad == "12.6" else 3
    reading = read(kind, "traps\n" + "7\n" * count + f"{bad}\n12.0\n")
    assert (list(reading.reasons), reading["traps"][-1]) == ([count + 2], 12)


def test_column_options(read):
    kind = kind_of(
        Column("unit", "text", "", choices=("kg", "lb"), spellings=(("P", "lb"),)),
        Column("depth", "number", "", missing=("-99",), maximum=500, lenient=True),
        Column("hauled", "timestamp", ""),
    )
    reading = read(kind, "unit,depth,hauled\nKG,-99,2022-07-13 04:05\np,501,\nt,x,\n")
    assert values(reading) == [("kg", None, datetime(2022, 7, 13, 4, 5)), ("lb", None, None)]
    assert reading.reasons == {4: 'unit "t" is not one of kg, lb'}
    assert "in 1 of the rows kept" in reading.staged.warnings[0]


def test_settings_add_headers(read):
    contents = CLEAN.replace("catch_kg", "Landed")
    assert values(read(TRIPS, contents, settings={"columns": {"catch_kg": "landed"}})) == VALUES
    with pytest.raises(LoadError, match="kilos, which is not a column"):
        read(TRIPS, contents, settings={"columns": {"kilos": "landed"}})


def test_a_row_rule_sets_rows_aside(read):
    kind = replace(TRIPS, row_rules=(RowRule("port <> ''", "port", "the port is closed"),))
    reading = read(kind, CLEAN)
    assert (values(reading), reading.reasons) == (VALUES[1:], {2: "the port is closed"})
    assert reading.rejected[0]["row_text"] == CLEAN.splitlines()[1]


def test_a_wide_table_gives_a_row_for_each_cell(read):
    kind = kind_of(
        Column("year", "integer", "", nullable=False),
        Column("length_mm", "number", ""),
        Column("shrimp", "number", ""),
        unpivot=Unpivot(r"[\d.,]+", "length_mm", "shrimp"),
    )
    reading = read(kind, "year;8.25;8,75;total\n1990;1,5;2;3,5\n1991;x;4;4\n")
    assert sorted(values(reading)) == [(1990, 8.25, 1.5), (1990, 8.75, 2), (1991, 8.75, 4)]
    assert reading.reasons == {3: 'shrimp "x" is not a number'}


def stage_fixed(connection, kind, path, options):
    fields = {"vessel": (1, 6), "day": (7, 12), "hours": (13, 16)}
    source = FixedWidthSource(path, options, fields, shortest=12, longest=16)
    return stage_source(connection, kind, source, options)


FIXED = kind_of(
    Column("vessel", "text", ""),
    Column("day", "date", "", date_order="ymd"),
    Column("hours", "number", "", implied_decimals=1),
    stage=stage_fixed,
)


def test_fixed_width(read, blocks):
    reading = read(FIXED, "012345020405 125\n\nÉ     991231\nshort\n012345020400\n" + "9" * 17)
    assert values(reading) == [("012345", date(2002, 4, 5), 12.5), ("É", date(1999, 12, 31), None)]
    assert list(reading.reasons) == [4, 5, 6]


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (b"", {}, "is empty"),
        (HEADER, {}, "no rows"),
        ("lon,lat\n1,2\n", {}, r"Missing columns: vessel \(or bateau\); day.*Found: lon, lat"),
        ("vessel,day,Day\n1,2,3\n", {}, 'more than one column "Day"'),
        (days("never"), {}, "line 2.*None of the file's rows"),
        (days("44755"), {}, "spreadsheet's day number"),
        (bytes(range(256)), {}, "binary data"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "line 2: is not utf-8.*--encoding"),
        (CLEAN, {"encoding": "hex"}, "unknown"),
        (CLEAN, {"encoding": "utf-16"}, "--encoding"),
        (CLEAN, {"separator": "ab"}, "--separator"),
        (CLEAN + "x" * 1_000_001, {}, "line 4: is longer than the limit"),
        (zipped(a=CLEAN, b=CLEAN), {}, "holds 2 tables"),
        (zipped(a=CLEAN)[:-30], {}, "cannot be unpacked"),
        (b"\xd0\xcf\x11\xe0 and no more", {}, "cannot be read as a workbook"),
        (workbook(trips=SHEET), {"sheet": "other"}, "--sheet one of"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "-",
)
def test_an_unusable_file_is_refused_with_its_cause(read, contents, options, message):
    with pytest.raises(LoadError, match=message):
        read(TRIPS, contents, **options)


def test_a_missing_file_and_a_folder_are_refused(read, tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(LoadError, match="cannot be read"):
            read(TRIPS, path)


@pytest.mark.parametrize(
    ("limit", "contents"),
    [
        ("FILE_BYTES", CLEAN),
        ("UNPACKED_BYTES", zipped(a=CLEAN)),
        ("COLUMNS", CLEAN),
        ("WORKBOOK_BYTES", workbook(trips=SHEET)),
        ("WORKBOOK_CELLS", workbook(trips=SHEET)),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "-",
)
def test_limits(read, monkeypatch, limit, contents):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(LoadError, match="over the limit"):
        read(TRIPS, contents)


@seeded
@given(
    rows=st.lists(
        st.tuples(
            st.from_regex(r"[0-9]{6}", fullmatch=True),
            st.dates(date(1900, 1, 1), date(2020, 1, 1)),
            st.floats(0, 1e20),
            st.text('é’ ,;"\nx', max_size=3).map(lambda middle: f"a{middle}z"),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_what_is_written_is_read_back(read, blocks, rows, separator, encoding, ending):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator=ending)
    writer.writerows([HEADER.strip().split(","), *rows])
    assert values(read(TRIPS, buffer.getvalue().encode(encoding), decimal="point")) == rows


NOISE = st.lists(
    st.sampled_from([*',,,""\n\n 1x\t', "2022-07-13", "a,2022-07-13,1,p\n", "012345020405"]),
    max_size=30,
).map("".join)


@seeded
@given(noise=NOISE)
def test_every_line_of_a_mangled_file_is_accounted_for(read, blocks, noise):
    reading = read(TRIPS, CLEAN + noise, decimal="point", date_order="dmy")
    lines = (CLEAN + noise).split("\n")
    covered = set(reading["line"])
    for row in reading.rejected:
        span = row["row_text"].split("\n")
        assert span == lines[row["line"] - 1 :][: len(span)]
        covered |= set(range(row["line"], row["line"] + len(span)))
    assert covered >= {n for n, line in enumerate(lines, 1) if line == "a,2022-07-13,1,p"}
    assert values(reading)[:2] == VALUES


@seeded
@given(noise=NOISE | st.text(st.characters(categories=["L", "N", "P"], include_characters=" \n")))
def test_every_line_of_a_fixed_width_file_is_counted(read, noise):
    contents = "012345020405\n" + noise
    filled = [line for line in contents.split("\n") if line.strip()]
    assert read(FIXED, contents, decimal="point").staged.rows_read == len(filled)


def test_rows_beyond_the_memory_allowance_go_through_files(read, monkeypatch, tmp_path):
    kind = replace(TRIPS, row_rules=(RowRule("catch_kg = 7", "catch_kg", "unlucky"),))
    contents = catches("1,250", *range(20), "2,5")
    expected = read(kind, contents)
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 40)
    monkeypatch.setattr(staged, "CELLS_IN_MEMORY", 10)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert read(kind, contents) == expected
    assert list(tmp_path.glob("*/*.parquet"))
    read(kind, catches(1))
    assert not list(tmp_path.glob("*/*.parquet"))


def test_labels_exported_as_numbers_read_as_the_labels(read):
    kind = kind_of(Column("vessel", "text", "", is_serial_number=True), Column("area", "text", ""))
    written = ["12345.0", "12345,00", "12,345", "12\xa0345", "12.345,0", "12.5", "A 100", "12.10"]
    reading = read(kind, "vessel;area\n" + "".join(f"{text};{text}\n" for text in written))
    assert reading["vessel"] == [*["12345"] * 5, "12.5", "A 100", "12.10"]
    assert reading["area"] == ["12345", "12345", "12,345", "12 345", *written[4:]]
