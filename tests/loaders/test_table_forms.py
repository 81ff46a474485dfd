"""Each layout and container of a table gives its rows."""

import io
from dataclasses import replace
from datetime import date, datetime

import pytest
import xlwt

from loaders.errors import LoadError
from loaders.files import InputFile
from loaders.spec import Column, RowRule, Unpivot
from loaders.table import staged, text
from tests.loaders.trips import (
    CLEAN,
    FIXED,
    HEADER,
    SHEET,
    TRIPS,
    VALUES,
    catches,
    kind_of,
    values,
    workbook,
    zipped,
)

SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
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


def test_two_fitting_sheets_need_a_choice(read):
    contents = workbook(spring=SHEET, fall=SHEET[:4])
    with pytest.raises(LoadError, match=r"spring, fall.*--sheet"):
        read(TRIPS, contents)
    assert values(read(TRIPS, contents, sheet="fall")) == VALUES[:1]


def test_settings_add_headers(read):
    contents = CLEAN.replace("catch_kg", "Landed")
    assert values(read(TRIPS, contents, settings={"columns": {"catch_kg": "landed"}})) == VALUES
    with pytest.raises(LoadError, match="kilos, which is not a column"):
        read(TRIPS, contents, settings={"columns": {"kilos": "landed"}})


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


def test_fixed_width(read, blocks):
    reading = read(FIXED, "012345020405 125\n\nÉ     991231\nshort\n012345020400\n" + "9" * 17)
    assert values(reading) == [("012345", date(2002, 4, 5), 12.5), ("É", date(1999, 12, 31), None)]
    assert list(reading.reasons) == [4, 5, 6]


@pytest.mark.parametrize("stride", [1, 3, 7, 1000])
def test_lines_are_found_by_counting_as_by_splitting(monkeypatch, stride):
    monkeypatch.setattr(text, "_STRIDE", stride)
    lines = ["x" * (number % 5) + str(number) * (number % 2) for number in range(12)]
    for start in range(12):
        for stop in (start + 1, start + 4):
            assert text._lines_between("\n".join(lines) + "\n", start, stop) == lines[start:stop]


def test_rows_beyond_the_memory_allowance_go_through_files(read, monkeypatch, tmp_path):
    kind = replace(TRIPS, row_rules=(RowRule("catch_kg = 7", "catch_kg", "unlucky"),))
    contents = catches("1,250", *range(20), "2,5")
    expected = read(kind, contents)
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 40)
    monkeypatch.setattr(staged, "ROW_GROUP", 2)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert read(kind, contents) == expected
    assert list(tmp_path.glob("*/*.parquet"))
    read(kind, catches(1))
    assert not list(tmp_path.glob("*/*.parquet"))


@pytest.mark.parametrize("blank", ["", ",,", '" ","",', "\xa0, ,"])
def test_texts_keep_their_rows_in_files_whatever_each_block_holds(read, blocks, monkeypatch, blank):
    monkeypatch.setattr(staged, "ROW_GROUP", 7)
    kind = kind_of(*(Column(name, "text", "") for name in ("rare", "never", "always")))
    rare = [None] * 20 + ["é", "A", "é", None, "7"] + [None] * 15
    always = [f"v{n % 11}" for n in range(40)]
    rows = [f"{each or ''},NA,{other}" for each, other in zip(rare, always, strict=True)]
    reading = read(kind, "\n".join(["rare,never,always", blank, *rows[:9], blank, *rows[9:]]))
    assert (reading["rare"], reading["never"], reading["always"]) == (rare, [None] * 40, always)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("n_plain_bytes", [2**20 - 6, 2**21])
def test_the_encoding_is_told_wherever_the_first_accent_is(tmp_path, encoding, n_plain_bytes):
    plain = b"a\n" * (n_plain_bytes // 2)
    (tmp_path / "a.csv").write_bytes(plain + "Baie à Gaspé\n".encode(encoding))
    assert text.TextFile(InputFile(tmp_path / "a.csv"), None).encoding == encoding
