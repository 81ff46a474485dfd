"""What people type in a cell: units, marks for nothing, times, codes, and the same row twice."""

from datetime import date, datetime, time

import pytest

from loaders.errors import LoadError
from loaders.table.dates import parse_date, parse_time
from tests.loaders.documents import told


def log(header, *cells):
    rows = (f"1;2024-05-{10 + n};60;{cell}\n" for n, cell in enumerate(cells))
    return f"vessel;date;traps;{header}\n" + "".join(rows)


def test_a_unit_typed_in_the_cell_is_read(read):
    reading = read("logbooks", log("catch", "1500 kg", "3 300lbs.", "7 boxes"))
    assert (reading["catch_weight"], reading["weight_unit"]) == ([1500, 3300], ["kg", "lb"])
    assert list(reading.reasons) == [4]
    reading = read("logbooks", log("kg;soak hours", "1,5 t;2 days", "1000 lb;36 h", "5 m;1"))
    assert (reading["catch_kg"], reading["soak_hours"]) == ([1500, 453.59237], [48, 36])
    assert list(reading.reasons) == [4]


def test_full_width_digits_are_digits(read):
    assert read("logbooks", log("kg", "１５００．５"))["catch_kg"] == [1500.5]


def test_a_soak_may_be_written_as_a_duration(read):
    assert read("logbooks", log("kg;soak days", "1;36:00:00", "1;48h00"))["soak_days"] == [1.5, 2]


def test_a_unit_in_the_cell_and_in_a_column_applies_once(read):
    reading = read("logbooks", log("kg;unit", "1000 lb;lb", "1000;lb"))
    assert (reading["catch_kg"], reading["weight_unit"]) == ([453.59237, 1000], [None, "lb"])
    assert list(read("logbooks", log("catch;unit", "1 kg;kg", "1 kg;lb")).reasons) == [3]


def test_no_value_in_an_optional_column_costs_the_row_its_catch(read):
    soaks = ["48", "-", "n/d", "-99", "NA", "–", "?", "-999.0", "overnight", "-3", "#VALUE!"]
    reading = read("logbooks", log("kg;soak hours", *(f"1000;{soak}" for soak in soaks)))
    assert (reading["soak_hours"], reading.rejected) == ([48] + [None] * 10, [])
    assert "left empty in 3 of the rows kept" in told(reading)
    assert '"no value" was left empty in 6 values; the first is "-" on line 3' in told(reading)


def test_a_code_that_could_be_a_value_is_one(read):
    reading = read("bathymetry", "lon,lat,depth\n-99,9,-99\n-99,10,999\n-99,11,2000\n")
    assert (reading["longitude"], reading["depth_m"]) == ([-99] * 3, [-99, 999, 2000])


def test_bad_minutes_take_their_degrees_with_them_and_leave_the_catch(read):
    reading = read("logbooks", log("kg;lat;lat min", "5;47;75", "6;47;30"))
    assert (reading["catch_kg"], reading["latitude"]) == ([5, 6], [None, 47])


def test_a_row_is_not_called_both_kept_and_set_aside(read):
    reading = read("logbooks", "vessel,haul date,traps,kg\n1,2024-05-13,6,1\n1,someday,6,1\n")
    assert '"someday" is not a date' in reading.reasons[3]
    assert "kept" not in told(reading)


TIMES = {
    "7h30": time(7, 30),
    "0730": time(7, 30),
    "7:30PM": time(19, 30),
    "7h": time(7),
    "7 pm": time(19),
    "0730 hrs": time(7, 30),
    "7:30 ADT": time(7, 30),
    "7 h 30 HAA": time(7, 30),
}


def test_ordinary_spellings_of_a_time(read):
    rows = "".join(f"1;2024-05-13 {text};60;100\n" for text in [*TIMES, "24:00"])
    reading = read("logbooks", "vessel;haul date;traps;kg\n" + rows)
    expected = [datetime.combine(date(2024, 5, 13), clock) for clock in TIMES.values()]
    assert reading["hauled_at"] == [*expected, datetime(2024, 5, 14)]
    assert {text: parse_time(text) for text in TIMES} == TIMES
    assert (parse_time("2400"), parse_date("13 May 2024 24:00", "dmy").day) == (time.max, 13)


@pytest.mark.parametrize("text", ["24:01", "7", "0760", "13 pm", "7:30 boxes"])
def test_impossible_times(text):
    with pytest.raises(ValueError, match="time"):
        parse_time(text)


@pytest.mark.parametrize(
    ("counts", "code"),
    [
        ([2, 4, 9999, 3], 9999),
        ([2, 4, 99, 3], 99),
        ([999, 2500, 999, 40, 999], 999),
        ([80, 99, 60], None),
        ([999, 2500, 40], None),
    ],
)
def test_a_missing_value_code_is_emptied(read, counts, code):
    rows = "".join(f"2023,Tana,{n},70,0.008,{count}\n" for n, count in enumerate(counts))
    reading = read("hauls", "year,area,station,depth_m,swept_area_km2,count\n" + rows)
    assert reading["count"] == [None if count == code else count for count in counts]
    assert f"where {code} seems to be a code" in told(reading) if code else not told(reading)


def test_a_code_beyond_the_possible_keeps_its_crab(read):
    header = "date,tow,sex,carapace width,chela height,shell condition\n"
    reading = read("crabs", header + "2023-07-20,1,1,110,999,3\n")
    assert (reading["carapace_width_mm"], reading["chela_height_mm"]) == ([110], [None])


def test_a_block_of_numbered_crabs_pasted_twice_is_set_aside(read, blocks):
    crabs = [f"2015-07-10,1,{number},1,105,26,3\n" for number in (1, 2, 3)]
    others = ["2015-07-10,1,3,1,90,20,3\n", *["2015-07-10,2,,1,105,26,3\n"] * 2]
    header = "date,tow,crab number,sex,carapace width,chela height,shell condition\n"
    reading = read("crabs", "".join([header, *crabs, *crabs, *others]))
    assert reading["line"] == [2, 3, 4, 8, 9, 10]
    assert reading.reasons[6] == "the row repeats line 3 in every column"
    assert reading.rejected[0]["row_text"] == crabs[0].strip()
    assert "such as line 5, like line 2. They were set aside" in told(reading)


def test_repeated_rows_with_no_id_are_kept_and_reported_with_their_tonnes(read):
    rows = ["1,2024-05-13,60,1500,A\n", "1,2024-05-13,60,1500,B\n", "2,2024-05-13,60,700,A\n"]
    reading = read("logbooks", "".join(["vessel,date,traps,kg,string\n", *rows, rows[0]]))
    assert len(reading.kept) == 4
    assert "1.5 of the file's 5.2 t" in told(reading)
    assert "line 5, like line 2" in told(reading)


NAMES = {
    "cp1251": ["Восток", "Капитан Иванов", "ПРИМОРЬЕ"],
    "koi8-r": ["Восток", "Капитан Иванов"],
    "cp866": ["Восток", "Капитан Иванов"],
    "cp932": ["第八幸丸", "かもめ丸", "ズワイガニ"],
    "euc_jp": ["第八幸丸", "かもめ丸", "ズワイガニ"],
    "cp949": ["동해호", "울진 앞바다"],
    "gb18030": ["辽渔一号", "大连", "雪蟹"],
    "cp850": ["Marie-Hélène", "Côte-Nord"],
    "mac-roman": ["Marie-Hélène", "Côte-Nord"],
    "cp1252": ["Marie-Hélène", "L’Étang n° 2", "Sæbjørn Ås", "Œuvre créée à Peñíscola"],
}


@pytest.mark.parametrize("code_page", NAMES)
def test_a_code_page_is_named_by_the_user_or_by_the_load(read, code_page):
    rows = "".join(f"{name},2024-05-13,60,100\n" for name in NAMES[code_page])
    contents = ("vessel,date,traps,kg\n" + rows).encode(code_page)
    named = read("logbooks", contents, encoding=code_page)
    assert (named["vessel_id"], told(named)) == (NAMES[code_page], "")
    try:
        guessed = read("logbooks", contents)
    except LoadError as error:
        assert code_page != "cp1252"
        assert "line 2" in str(error) and "--encoding" in str(error)
    else:
        assert (guessed["vessel_id"] == NAMES[code_page]) == (code_page == "cp1252")
        assert f'cp1252, which gives "{guessed["vessel_id"][0]}"' in told(guessed)
        assert "--encoding" in told(guessed)


@pytest.mark.parametrize("encodings", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_files_that_were_joined_in_two_encodings_are_refused(read, encodings):
    rows = [f"Hélène,2024-05-1{day},60,100\n".encode(e) for day, e in enumerate(encodings)]
    with pytest.raises(LoadError, match=r"line \d: is .*(?i:utf-8)"):
        read("logbooks", b"".join([b"vessel,date,traps,kg\n", *rows]))
