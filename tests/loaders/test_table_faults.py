"""Rows that are set aside, and files that are refused."""

from dataclasses import replace

import pytest

from loaders import limits
from loaders.errors import LoadError
from loaders.spec import RowRule
from tests.loaders.trips import (
    CLEAN,
    HEADER,
    SHEET,
    TRIPS,
    VALUES,
    days,
    values,
    workbook,
    zipped,
)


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


def test_a_row_rule_sets_rows_aside(read):
    kind = replace(TRIPS, row_rules=(RowRule("port <> ''", "port", "the port is closed"),))
    reading = read(kind, CLEAN)
    assert (values(reading), reading.reasons) == (VALUES[1:], {2: "the port is closed"})
    assert reading.rejected[0]["row_text"] == CLEAN.splitlines()[1]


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
