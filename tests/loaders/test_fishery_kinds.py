import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from loaders.errors import LoadError

HEADER = "nbpc,date_deb,engin,cod_esp,pds_vif,nb_engin,date_cap,eff_hre\n"


def fixed(vessel="012345", landed="020405", weight="1500", traps="60", tail=""):
    """Laid out by counting characters, apart from the loader's own table."""
    line = f"{vessel:<42}{7:>4}{landed:>6}XXX4S 68{'':19}705{'':22}{weight:>9}-"
    return f"{line}{'':20}{125:>4}{traps:>4}000000 Q{tail}\n"


def test_both_editions_give_the_same_record(read):
    (one,) = read("ziff", HEADER + "12345.0,2002-04-05,68,705,1500,60,,12.5\n").kept
    (other,) = read("ziff", fixed(tail="49306745")).kept
    for name in ("vessel_id", "landing_date", "gear_code", "species_code", "live_weight_kg"):
        assert one[name] == other[name]
    assert (other["vessel_id"], other["landing_date"]) == ("012345", date(2002, 4, 5))
    assert (other["traps"], other["hours_fished"], other["catch_date"]) == (60, 12.5, None)
    assert (other["early_latitude"], other["early_longitude"]) == (4930, 6745)
    assert (other["nafo_unit_area"], other["effort_flag"], other["region"]) == (None, "-", "Q")


def test_a_zipped_fixed_width_file_spans_the_century(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.writestr("z.dat", fixed("B00000", "990501") + fixed(landed="20405"))
    reading = read("ziff", tmp_path / "z.zip")
    assert reading["landing_date"] == [date(1999, 5, 1), date(2002, 4, 5)]
    assert reading["vessel_id"] == ["B00000", "012345"]


@pytest.mark.parametrize("is_fixed", [False, True])
def test_an_unknown_day_keeps_the_landing_and_an_impossible_date_does_not(read, is_fixed):
    days = ["0600", "0699", "0631", "1301", "0645"]
    if is_fixed:
        text = "\n" + "".join(fixed(landed=f"02{day}") for day in days)
    else:
        text = HEADER + "".join(f"1,2002-{day[:2]}-{day[2:]},68,705,5,6,,\n" for day in days)
    reading = read("ziff", text)
    assert reading["landing_date"] == [None] * 3
    assert reading["landing_month"] == [date(2002, 6, 1)] * 3
    assert list(reading.reasons) == [5, 6]
    assert all("not a day of the calendar" in reason for reason in reading.reasons.values())


def test_bad_ziff_rows_are_set_aside_with_line_and_reason(read):
    reading = read("ziff", fixed() + fixed(weight="-4") + fixed(traps="6O") + fixed()[:90] + "\n")
    assert reading.reasons == {
        2: 'live weight kg "-4" is below 0',
        4: "the line is shorter than 113 characters",
    }
    assert (reading["traps"], reading["live_weight_kg"]) == ([60, None], [1500, 1500])
    assert any('traps "6O" is not a number' in each for each in reading.staged.warnings)


def test_a_french_logbook_in_pounds_with_minutes_apart(read):
    text = (
        "No bateau;Date de mouillage;Heure de mouillage;Date de levée;Heure de levée;"
        "Nombre de casiers;Poids (lb);Lat degrés;Lat minutes;Long degrés;Long minutes\n"
        "007;13/05/2021;6h30;15/05/2021;18:30;40;1 250,5;49;30,5;67;45\n"
        "007;17/05/2021;;15/05/2021;;40;100;;;;\n"
        "007;17/05/2021;;31/06/2021;;40;100;;;;\n"
    )
    reading = read("logbooks", text.encode("cp1252"))
    (row,) = reading.kept
    assert (row["vessel_id"], row["catch_lb"], row["latitude_minutes"]) == ("007", 1250.5, 30.5)
    assert (row["set_at"], row["set_time"]) == (datetime(2021, 5, 13), time(6, 30))
    assert reading.reasons == {
        3: "the traps are hauled before they are set",
        4: 'the row has no usable date (hauled at "31/06/2021" is not a day of the calendar)',
    }


def test_a_workbook_with_a_column_of_units(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Vessel", "Date", "Traps", "Catch", "Unit", "Haul time", "Latitude"])
    book.active.append([12345, date(2021, 5, 3), 40, 900, "LBS", time(7, 15), "49°30.0'N"])
    book.save(tmp_path / "log.xlsx")
    reading = read("logbooks", tmp_path / "log.xlsx")
    (row,) = reading.kept
    assert (row["vessel_id"], row["weight_unit"], row["latitude"]) == ("12345", "lb", 49.5)
    assert row["haul_time"] == time(7, 15)
    assert reading.staged.warnings == ()


def test_a_weight_without_a_unit_is_refused_until_the_settings_name_it(read):
    text = "Licence,Date,Traps,Catch\nA1,2021-05-03,40,900\n"
    with pytest.raises(LoadError, match="the weight has no unit"):
        read("logbooks", text, settings={"columns": {"vessel_id": "Licence"}})
    columns = {"vessel_id": "Licence", "catch_lb": "Catch"}
    assert read("logbooks", text, settings={"columns": columns})["catch_lb"] == [900]


def test_a_soak_time_without_a_unit_is_reported(read):
    reading = read("logbooks", "Vessel,Date,Traps,kg,Soak time\nA1,2021-05-03,40,900,48\n")
    assert reading["soak_days"] == reading["soak_hours"] == [None]
    assert 'The soak time in "Soak time" was not read' in reading.staged.warnings[0]


def test_the_headers_of_the_gulf_regions_extract(read):
    text = (
        "CFVN,Date landed,Date caught,Zone,Slip,Slip qty day (kg),# Traps day,Soak time,Lat dec,"
        "Lon dec,Grid good\n100001,2023-04-20,2023-04-19,12,S1,5200,75,48,47.6,63.4,GX31\n"
    )
    (row,) = read("logbooks", text).kept
    assert (row["vessel_id"], row["catch_kg"], row["traps"]) == ("100001", 5200, 75)
    assert (row["hauled_at"], row["grid_square"]) == (datetime(2023, 4, 19), "GX31")
    assert (row["latitude"], row["longitude"]) == (47.6, 63.4)


def test_a_count_will_do_for_a_catch_and_a_depth_is_given_no_unit(read):
    reading = read("logbooks", "Vessel,Date,Pots,Count,Depth\nA1,2021-05-03,1,7,80\n")
    assert reading["catch_count"] == [7]
    assert reading.staged.layout["columns not read"] == "Depth"


def test_a_unit_that_contradicts_the_header_is_named(read):
    text = "vessel,date,traps,catch (kg),unit\n1,2004-05-13,60,1500,kg\n1,2004-05-14,60,3300,lb\n"
    (warning,) = read("logbooks", text).staged.warnings
    assert "says lb in 1 of the rows" in warning
    both = "vessel,date,traps,catch (kg),catch,unit\n1,2004-05-14,60,1497,3300,lb\n"
    assert read("logbooks", both).staged.warnings == ()


def test_jr_mouil_is_in_tenths_of_a_day_in_fixed_width(read):
    line = fixed()
    assert read("ziff", line[:127] + " 25" + line[130:])["recorded_soak_days"] == [2.5]
    text = "nbpc,date_deb,engin,cod_esp,pds_vif,jr_mouil\n1,2002-04-05,68,705,5,2.5\n"
    assert read("ziff", text)["recorded_soak_days"] == [2.5]


@pytest.mark.parametrize(
    ("days", "n_unknown", "is_excess"),
    [(range(1, 31), 0, False), (range(1, 6), 0, False), (range(1, 31), 30, True)],
)
def test_an_excess_of_firsts_is_named_and_a_season_that_opens_on_one_is_not(
    read, days, n_unknown, is_excess
):
    landings = [(vessel, day) for vessel in range(1, 21) for day in days]
    landings += [(100 + vessel, 1) for vessel in range(n_unknown)]
    text = HEADER + "".join(f"{v},2002-05-{day:02},68,705,5,6,,\n" for v, day in landings)
    warnings = read("ziff", text).staged.warnings
    assert any("first of a month" in each for each in warnings) == is_excess


def test_a_logbook_needs_traps_or_hours(read):
    trawl = "vessel,date landed,hours towed,weight (kg)\nA,2024-05-02,6.5,900\n"
    assert read("logbooks", trawl)["hours_fished"] == [6.5]
    with pytest.raises(LoadError, match=r"traps.*hours_fished"):
        read("logbooks", "vessel,date landed,weight (kg)\nA,2024-05-02,900\n")


def test_utf_8_whose_only_special_character_is_a_minus_sign_is_read_as_such(read):
    text = "vessel,date landed,traps,soak days,weight (kg),latitude,longitude\n" + (
        "A,2024-05-14,50,2,1310.5,47.25,−61.5\n"
        "B,2024-05-15,60,3,280.25,47.5,−61.75\n"
        "C,2024-05-23,55,1,95,47.125,−62.1\n"
    )
    reading = read("logbooks", text.encode())
    assert (reading["longitude"], reading.staged.warnings) == ([-61.5, -61.75, -62.1], ())
