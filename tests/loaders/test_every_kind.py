"""Every kind of file, saved in every way that people save them, gives the same rows."""

import csv
import io
from datetime import date

import openpyxl
import pytest
import xlwt

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from tests.gulf import gulf_settings

pytestmark = pytest.mark.slow

DAY, LATER = date(2022, 7, 13), date(2022, 8, 2)
PLACE = "L’Étang"
LENGTHS = [["annee", "saison", 10.25, 10.75, "primi", "multi"], [2005, 1, 1200.5, 0, 7, 34500]]
SAMPLES = [["annee", "saison", "nb"], [2005, 1, 1500], [2005, 2, 980]]
TABLES = {
    "tows": [
        ["date", "tow_number", "longitude", "latitude", "swept_area", "comment"],
        [DAY, 1, -63.51, 47.2, 2412.5, PLACE],
        [LATER, 2, -64.02, 47.75, 1980, None],
    ],
    "crabs": [
        ["date", "tow_number", "sex", "carapace_width", "chela_height", "shell_condition"],
        [DAY, 1, 1, 101.25, 24.5, 3],
        [LATER, 2, 2, 61, None, 2],
    ],
    "catches": [
        ["date", "longitude", "latitude", "category", "density_kg_per_km2"],
        [DAY, -63.51, 47.2, PLACE, 2412.5],
        [LATER, -64.02, 47.75, PLACE, 0],
    ],
    "grid": [["polygon", "longitude", "latitude", "cell_km2"], [PLACE, -63.5, 47.25, 1020.5]],
    "strata": [["stratum", "area_km2"], [415, 1060.5], [PLACE, 2164]],
    "bathymetry": [["longitude", "latitude", "depth_m"], [-63.5, 47.25, 1020.5], [-63, 47, 80]],
    "polygons": [
        ["name", "longitude", "latitude"],
        *([PLACE, x, y] for x, y in [(-64.5, 47), (-63, 47.25), (-63.5, 48)]),
    ],
    "ziff": [
        ["nbpc", "no_voy", "date_deb", "engin", "cod_esp", "pds_vif", "nb_engin"],
        ["012345", 1, DAY, 68, 705, 1549.5, 68],
        ["154321", 2, LATER, 66, 705, 900, 75],
    ],
    "logbooks": [
        ["bateau", "date de débarquement", "casiers levés", "poids (kg)"],
        # A logbook's ids have no fixed length, so dbt, not the reader, allows for lost zeros.
        ["12345", DAY, 69, 3549.4],
        ["154321", LATER, 61, 700],
    ],
    "corrections": [
        ["kind", "vessel", "date landed", "column", "old value", "new value", "reason"],
        ["logbooks", "12345", DAY, "catch_kg", 35494, 3549.4, PLACE],
    ],
    "landings": [["year", "landings_t"], [2011, 25887.5], [2012, 20480]],
    "quotas": [["année", "zone", "quota (t)"], [2011, PLACE, 25887.5], [2012, "12F", 480]],
    "stage-series": [
        ["year", *(f"r{n}_{x}" for n in "432" for x in ("millions", "sd")), "r1_kt", "r1_sd"],
        [2012, 1096.04, 8.6, 86.8, 9.8, 80.5, 7.9, 48.9, 5.7],
    ],
    "recruitment-forecast": [["year", "r1_t", "se_t"], [2025, 29570.5, 5222]],
    "hauls": [
        ["year", "area", "depth_m", "swept_area_km2", "count"],
        [2000, PLACE, 77.5, 0.008334, 1200],
        [2000, "Tana", 120, 0.01, 0],
    ],
    "production-series": [
        ["stock", "year", "landings_t", "index", "index_cv"],
        [PLACE, 2011, 1887.5, 12.5, 0.25],
        [PLACE, 2012, 0, None, None],
    ],
    "indices": [
        ["series", "year", "estimate_t", "cv"],
        [PLACE, 2011, 1887.5, 0.25],
        [PLACE, 2012, 0, None],
    ],
    "haul-strata": [["area", "depth_class", "area_km2"], [PLACE, "deep", 2053.5]],
    "sets": [
        ["survey", "year", "site", "stratum", "vessel", "swept_area_km2", "count"],
        ["CS", 1988, PLACE, 415, "SCS1", 0.0027705, 1500],
    ],
    "set-strata": [["stratum", "area_km2"], [415, 1060.5], [416, 2164]],
    "shrimp-catch": LENGTHS,
    "shrimp-survey": [["annee", "saison", 10.25, 10.75, "femelles"], [2005, 2, 1200.5, 0, 34500]],
    "shrimp-effort": [["annee", "saison", "effort"], [2005, 1, 22835.5], [2005, 2, 0]],
    "shrimp-catch-samples": SAMPLES,
    "shrimp-survey-samples": [SAMPLES[0], SAMPLES[2]],
}


def text(rows, encoding="utf-8", cell=lambda value: value, **dialect):
    buffer = io.StringIO()
    writer = csv.writer(buffer, **{"lineterminator": "\n", **dialect})
    writer.writerows([cell(value) for value in row] for row in rows)
    return buffer.getvalue().encode(encoding)


def french_number(value):
    if isinstance(value, float):
        return f"{value:,}".replace(",", "\u00a0").replace(".", ",")
    return value


def as_float(value):
    """As pandas writes a column of whole numbers that has a gap."""
    return f"{int(value)}.0" if str(value).isdigit() else value


def dated(spelling):
    return lambda rows: text(
        rows, cell=lambda v: v.strftime(spelling) if isinstance(v, date) else v
    )


def shouted(rows):
    header = [
        f" {name.upper().replace('_', ' ')} " if isinstance(name, str) else name for name in rows[0]
    ]
    return text([header, *rows[1:]])


def as_excel_keeps_it(value):
    return int(value) if isinstance(value, str) and value.isdigit() else value


def xlsx(rows):
    workbook, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append([as_excel_keeps_it(value) for value in row])
    workbook.save(buffer)
    return buffer.getvalue()


def xls(rows):
    workbook, buffer = xlwt.Workbook(), io.BytesIO()
    sheet, day_style = workbook.add_sheet("Data"), xlwt.easyxf(num_format_str="D-MMM-YY")
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            style = [day_style] if isinstance(value, date) else []
            sheet.write(row, column, as_excel_keeps_it(value), *style)
    workbook.save(buffer)
    return buffer.getvalue()


FORMS = {
    "byte-order mark": lambda rows: text(rows, "utf-8-sig"),
    "UTF-16 with tabs": lambda rows: text(rows, "utf-16", delimiter="\t"),
    "French Excel": lambda rows: text(
        rows, "cp1252", french_number, delimiter=";", lineterminator="\r\n"
    ),
    "bare CR": lambda rows: text(rows, lineterminator="\r"),
    "title and blank rows": lambda rows: text([["Saison 2022"], [], rows[0], [], *rows[1:], []]),
    "other headers": shouted,
    "whole numbers as floats": lambda rows: text(rows, cell=as_float),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%Y"),
    "month by name": dated("%d-%b-%Y"),
    "xlsx": xlsx,
    "xls": xls,
}


@pytest.fixture(params=all_kinds())
def kind(request):
    return all_kinds()[request.param]


@pytest.fixture
def values(read, kind):
    """The rows that some contents give, as a kind with its default settings."""
    options = {"set_name": "zones", "crs": "EPSG:4326"} if kind.has_geometry else {}
    if kind.settings_section:
        options["settings"] = gulf_settings().value(kind.settings_section)

    def rows(contents):
        reading = read(kind, contents, **options)
        assert reading.rejected == []
        return [{**row, "line": None} for row in reading.kept]

    return rows


def test_every_form_gives_the_rows_of_the_clean_file(kind, values):
    clean = values(text(TABLES[kind.name]))
    assert clean
    assert {name: values(form(TABLES[kind.name])) for name, form in FORMS.items()} == (
        dict.fromkeys(FORMS, clean)
    )


def test_the_wrong_kind_of_file_is_refused_by_its_missing_columns(kind, values):
    other = TABLES["set-strata" if kind.name == "landings" else "landings"]
    with pytest.raises(LoadError, match="column"):
        values(text(other))
