"""How text becomes values, and what settles an ambiguous one."""

from datetime import date, datetime

import pytest

from loaders.errors import LoadError
from loaders.spec import Column
from tests.loaders.trips import TRIPS, catches, days, kind_of, values, workbook


def test_numeric_cells_are_untouched_by_the_decimal_mark_of_text_cells(read):
    rows = [["vessel", "day", "poids"], *(["a", "2022-07-13", kg] for kg in (1.125, 2.5, "1,250"))]
    with pytest.raises(LoadError, match="--decimal"):
        read(TRIPS, workbook(trips=rows))
    assert read(TRIPS, workbook(trips=rows), decimal="comma")["catch_kg"] == [1.125, 2.5, 1.25]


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


@pytest.mark.parametrize("bad", ["12.6", "nan", "inf", "1e999", "0x1F", "1_000", "9" * 19, "1 2"])
def test_an_integer_is_never_rounded_or_guessed_even_after_many_clean_rows(read, bad):
    kind = kind_of(Column("traps", "integer", "", required=True))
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


def test_labels_exported_as_numbers_read_as_the_labels(read):
    kind = kind_of(Column("boat", "text", "", is_serial_number=True), Column("note", "text", ""))
    written = ["12345.0", "12345,00", "12,345", "12\xa0345", "12.345,0", "12.5", "A 100", "12.10"]
    reading = read(kind, "boat;note\n" + "".join(f"{text};{text}\n" for text in written))
    assert reading["boat"] == [*["12345"] * 5, "12.5", "A 100", "12.10"]
    assert reading["note"] == ["12345", "12345", "12,345", "12 345", *written[4:]]
