"""A spreadsheet is a document: its headers, sheets, merged cells, totals and formulas."""

import io
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from tests.loaders.documents import LOG, book, raised, text, told

DAY, LATER = date(2023, 5, 6), date(2023, 5, 9)
HAULS = ["area", "depth_m", "swept_area_km2", "count"]
either_form = pytest.mark.parametrize("form", [book, text])


@either_form
def test_minutes_under_a_merged_header_are_read(read, form):
    rows = [
        [*LOG, "Latitude", None, "Longitude", None],
        [None] * 4 + ["Deg", "Min", "Deg", "Min"],
        [101, DAY, 60, 1500, 47, 52.5, 62, 45.3],
    ]
    merged = {"merge": ["A1:A2", "E1:F1", "G1:H1"]} if form is book else {}
    reading = read("logbooks", form(rows, **merged), decimal="point")
    assert (reading["latitude"], reading["latitude_minutes"]) == ([47], [52.5])
    assert (reading["longitude_minutes"], reading.rejected) == ([45.3], [])


@either_form
@pytest.mark.parametrize("under_vessel", [None, "-", "(as registered)", "licence"])
def test_a_row_of_units_is_part_of_the_header(read, form, under_vessel):
    rows = [[*LOG[:3], "Catch"], [under_vessel, "(y-m-d)", "(no.)", "(lb)"], [101, DAY, 60, 1500]]
    reading = read("logbooks", form(rows))
    assert (reading["catch_lb"], reading["traps"], reading.rejected) == ([1500], [60], [])


@pytest.mark.parametrize(
    ("header", "unit", "depth_m"),
    [
        *(("depth_m", unit, 80) for unit in ("m", "(m)", "[M]", "metres")),
        *((header, None, 80) for header in ("depth_m (m)", "Depth (m) [m]", "profondeur m m")),
        ("depth (m)", "m", 80),
        ("depth_ft", "ft", 24.384),
        ("depth_mm", "mm", 0.08),
        ("depth (m.m.)", None, 0.08),
    ],
)
def test_a_unit_that_is_given_twice_counts_once(read, header, unit, depth_m):
    rows = [["year", "area", header, *HAULS[2:]], [None, None, unit, "km2"]][: 2 if unit else 1]
    reading = read("hauls", text([*rows, [2020, "Tana", 80, 0.01, 3]]))
    assert (reading["depth_m"], reading.rejected) == ([pytest.approx(depth_m)], [])


def test_a_unit_that_only_looks_repeated_or_like_a_footnote_is_a_contradiction(read):
    with pytest.raises(LoadError, match="Missing columns"):
        read("landings", text([["year", "landings 1000 t"], [None, "t"], [2020, 25]]))
    rows = [[*LOG, "soak hours"], [None] * 4 + ["d"], [101, DAY, 60, 1500, 2]]
    reading = read("logbooks", text(rows))
    assert (reading["soak_hours"], reading["soak_days"]) == ([None], [None])
    assert reading.staged.layout["columns not read"] == "soak hours (d)"


def test_brackets_may_hold_only_the_end_of_a_unit(read):
    reading = read("landings", text([["year", "landings x1000 (t)"], [2020, 25]]))
    assert reading["landings_kt"] == [25]


@either_form
def test_a_group_header_gives_its_unit_to_the_columns_under_it(read, form):
    rows = [
        ["Survey of 2023"],
        ["Date", "Tow", "Sex", "Measurements (cm)", None, "Shell condition"],
        [None, None, None, "Carapace width", "Chela height", None],
        [DAY, 1, 1, 9.5, 2.3, 3],
    ]
    reading = read("crabs", form(rows))
    assert (reading["carapace_width_mm"], reading["chela_height_mm"]) == ([95], [23])


@pytest.mark.parametrize("unit", ["(boxes)", "(lb)"])
def test_a_unit_that_is_unknown_or_contradicts_its_header_refuses_the_file(read, unit):
    with pytest.raises(LoadError, match="Missing columns: catch_kg"):
        read("logbooks", text([LOG, [None, None, None, unit], [101, DAY, 60, 1500]]))


@either_form
def test_rows_under_a_second_header_are_read_by_it(read, blocks, form):
    rows = [LOG, [101, DAY, 60, 1500], [], ["Traps", "Vessel", "Date", "lb"], [70, 102, DAY, 3300]]
    reading = read("logbooks", form(rows))
    assert (reading["catch_kg"], reading["catch_lb"]) == ([1500, None], [None, 3300])
    assert (reading["traps"], reading["line"], reading.rejected) == ([60, 70], [2, 5], [])
    assert "another header on line 4" in told(reading)


def test_a_second_header_may_be_wider_or_only_change_the_units(read):
    rows = [LOG, [1, DAY, 6, 10], [None] * 3 + ["(lb)"], [2, DAY, 6, 20], ["Zone", *LOG]]
    reading = read("logbooks", text([*rows, [12, 3, DAY, 6, 30]]))
    assert (reading["catch_kg"], reading["catch_lb"]) == ([10, None, 30], [None, 20, None])


def test_rows_under_a_header_that_cannot_be_read_are_set_aside(read):
    rows = [LOG, [1, DAY, 6, 10], LOG, [2, DAY, 6, 20], [*LOG[:3], "Boxes"], [3, DAY, 6, 30]]
    reading = read("logbooks", text(rows))
    assert reading["catch_kg"] == [10, 20]
    assert reading.reasons[3] == "the row repeats the header"
    assert "another header (line 5), which lacks catch_kg" in reading.reasons[6]


def test_a_mapping_is_not_applied_under_another_header(read):
    rows = [[*LOG[:3], "Hail kg"], [1, DAY, 6, 10], [*LOG[:3], "Hail lb"], [2, DAY, 6, 20]]
    with pytest.raises(LoadError, match="another header on line 3"):
        read("logbooks", text(rows), columns={"catch_kg": '"Hail kg"'})


def test_a_merged_label_stands_for_each_row_and_a_merged_catch_counts_once(read):
    rows = [[*LOG, "Species"], [101, DAY, 60, 1500, "snow crab"], [102, DAY, 70, 1800, "rock crab"]]
    rows += [[None, LATER, 50, None, None], [103, LATER, 5, 9, "snow crab"]]
    reading = read("logbooks", book(rows, merge=["A3:A4", "D3:D4", "E3:E4"]))
    assert reading["species"] == ["snow crab", "rock crab", "rock crab", "snow crab"]
    assert reading["vessel_id"] == ["101", "102", "102", "103"]
    assert reading["catch_kg"] == [1500, 1800, None, 9]
    assert "counts once" in told(reading)


def test_species_left_empty_among_others_is_refused(read):
    rows = [[*LOG, "spp"], *([n, DAY, 6, 10, s] for n, s in enumerate(["snow", "rock", None], 1))]
    with pytest.raises(LoadError, match="line 4 names none"):
        read("logbooks", text(rows))


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL:", "Sous-total", "Grand total", "Total May", "101 Total", "Average"]
)
def test_a_dated_total_is_not_a_vessel(read, label):
    rows = [LOG, [101, DAY, 60, 1500], [102, DAY, 40, 500], [label, DAY, 100, 2000]]
    reading = read("logbooks", book(rows))
    assert (sum(reading["catch_kg"]), list(reading.reasons)) == (2000, [4])
    assert "is a total" in reading.reasons[4]


def test_all_strata_together_are_not_a_stratum(read):
    rows = [["stratum", "area_km2"], ["A", 5], ["All Saints Bay", 6]]
    assert read("strata", text(rows))["area_km2"] == [5, 6]
    assert list(read("strata", text([*rows[:2], ["B", 6], ["All strata", 11]])).reasons) == [4]


def test_a_vessel_may_be_called_total_eclipse(read):
    reading = read("logbooks", text([LOG, [101, DAY, 60, 1500], ["Total Eclipse", DAY, 40, 500]]))
    assert (reading["catch_kg"], reading.rejected) == ([1500, 500], [])


def test_a_total_is_found_by_a_column_that_is_not_read(read):
    rows = [["year", "wharf", "landings_t"]]
    for year in (2020, 2021):
        rows += [[year, "A", year - 2000], [year, "B", 5], [year, "Total", year - 1995]]
    assert list(read(UNKEYED_LANDINGS, text(rows)).reasons) == [4, 7]


@pytest.mark.parametrize("n_rows", [9, 10, 11, 12])
def test_a_total_adds_up_across_the_blocks_of_a_long_file(read, blocks, n_rows):
    rows = [["year", "wharf", "landings_t"]]
    for year in (2020, 2021):
        rows += [*([year, f"P{n}", year - 2000] for n in range(n_rows))]
        rows += [[year, "Total", n_rows * (year - 2000)]]
    rows += [[2021, "Grand total", n_rows * 41]]
    assert sum(read(UNKEYED_LANDINGS, text(rows))["landings_t"]) == n_rows * 41


UNKEYED_LANDINGS = replace(all_kinds()["landings"], one_row=None)
LANDINGS = [["Year", "Landings (t)¹"], [2020, 28045], [2021, 24479]]


@pytest.mark.parametrize(
    "cell", [raised("31661", "1"), raised("31661", "p"), "31661²", "31 661*", "31661 (1)"], ids=repr
)
def test_a_footnote_mark_is_not_a_digit(read, cell):
    reading = read("landings", book([*LANDINGS, [2022, cell], ["1 Preliminary"]]))
    assert reading["landings_t"] == [28045, 24479, 31661]
    assert "footnote mark" in told(reading)


def test_a_footnote_digit_that_lost_its_height_is_named(read):
    reading = read("landings", text([*LANDINGS, [2022, 316611], ["1 Preliminary", None]]))
    assert "line 4, where 316611 may end in the mark" in told(reading)
    assert reading["landings_t"][-1] is None


def test_formulas_with_no_value_are_not_empty_cells(read):
    rows = [LOG, [1, DAY, 6, "=C2*25"], [2, DAY, 6, "#REF!"], [3, DAY, 6, 150]]
    reading = read("logbooks", book(rows))
    assert "formula with no saved value" in reading.reasons[2]
    assert "error of a spreadsheet's formula" in reading.reasons[3]
    assert read("logbooks", book(rows), plain=True)["catch_kg"] == [None, None, 150]


def written_by_a_program(result):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row("B2", ["year", "landings_t"])
        sheet.write_column("B3", [2021, 2022])
        sheet.write_formula("C3", "=2*25", None, result)
        sheet.write_rich_string("C4", "31661", workbook.add_format({"font_script": 1}), "1")
    return buffer.getvalue()


def test_a_zero_saved_for_every_formula_is_not_a_result(read):
    assert read("landings", written_by_a_program(50))["landings_t"] == [50, 31661]
    assert "no saved value" in read("landings", written_by_a_program(0)).reasons[3]


def test_a_workbook_saved_by_libreoffice_reads_the_same(read):
    """It has a merged vessel, a formula, a raised footnote mark and a division by zero."""
    reading = read("logbooks", Path(__file__).parent / "files/logbook.ods")
    assert (reading["vessel_id"], reading["catch_kg"]) == (["1", "1"], [150, 316])
    assert "#DIV/0!" in reading.reasons[4]


def test_one_sheet_a_year_loads_at_once(read):
    contents = book(
        Notes=[["Kept by the port office"]],
        _2023=[["Vessel", "Date landed", "# of traps", "Catch (kg)"], [101, DAY, 60, 1500]],
        _2024=[LOG, [101, date(2024, 5, 6), 60, 1800], [102, "soon", 60, 1]],
        _2025=[[*LOG[:3], "Boxes"], [101, date(2025, 5, 6), 60, 72]],
    )
    reading = read("logbooks", contents)
    assert reading["catch_kg"] == [1500, 1800]
    assert reading.reasons[13].endswith("(sheet 2024, row 3)")
    assert "soon" in reading.rejected[0]["row_text"]
    assert reading.staged.layout["sheets not read"] == "Notes, 2025"
    assert 'Sheet "2025" was not read' in told(reading)


def test_the_year_may_be_in_the_name_of_the_sheet_alone(read):
    contents = book(_2022=[HAULS, ["Tana", 70, 0.01, 2]], _2023=[HAULS, ["Tana", 70, 0.01, 2]])
    assert read("hauls", contents)["year"] == [2022, 2023]


def test_sheets_that_may_not_add_up_need_a_choice(read):
    contents = book(snow=[LOG, [101, DAY, 60, 1500]], rock=[LOG, [102, DAY, 60, 20]])
    with pytest.raises(LoadError, match=r"not one a year.*--sheet"):
        read("logbooks", contents)
    assert read("logbooks", contents, sheet="*")["catch_kg"] == [1500, 20]
    assert read("logbooks", contents, sheet="rock, snow")["catch_kg"] == [20, 1500]


def test_a_hidden_copy_is_named_and_not_read(read):
    contents = book(old=[LOG, [101, DAY, 60, 1]], new=[LOG, [101, DAY, 60, 2]], hide=["old"])
    reading = read("logbooks", contents)
    assert (reading["catch_kg"], reading.staged.layout["sheets not read"]) == ([2], "old")


def test_a_mapping_takes_one_sheet_a_year(read):
    sheets = {f"_{year}": [["yr", "total"], [year, year - 2000]] for year in (2021, 2022)}
    reading = read("landings", book(**sheets), columns={"year": "yr", "landings_t": "total * 2"})
    assert reading["landings_t"] == [42, 44]
