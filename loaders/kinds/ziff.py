"""Landings and effort in DFO's Zonal Interchange File Format, as CSV or in fixed width."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from loaders.first_days import excess_of_firsts
from loaders.kinds._columns import amount
from loaders.kinds._owners import OWNERS
from loaders.spec import (
    KEPT_TABLE,
    MISSING_MARKERS,
    Column,
    FileKind,
    Merging,
    ReadOptions,
    StagedFile,
)

if TYPE_CHECKING:
    from loaders.table.source import Source

# First and last character of each field in the fixed-width edition.
FIXED_WIDTH = {
    "nbpc": (1, 6),
    "cr_quota": (36, 42),
    "no_voy": (43, 46),
    "date_deb": (47, 52),
    "opano": (53, 55),
    "div": (56, 58),
    "engin": (59, 60),
    "cod_esp": (80, 82),
    "tail_esp": (83, 83),
    "form_esp": (84, 84),
    "qual_esp": (85, 85),
    "un_mes": (86, 86),
    "pd_deb": (87, 95),
    "pds_vif": (105, 113),
    "pav_eff": (114, 114),
    "prespcap": (115, 117),
    "prespvis": (118, 120),
    "jr_mouil": (128, 130),
    "eff_hre": (135, 138),
    "nb_engin": (139, 142),
    "date_cap": (143, 148),
    "region": (150, 150),
    "early_latitude": (151, 154),
    "early_longitude": (155, 158),
    "quadril": (162, 166),
    "no_log": (182, 189),
    "latit_ori": (191, 196),
    "longit_ori": (198, 203),
    "prof": (205, 210),
}
# A landing date and a species code where the fixed-width edition has them, and no separator before.
_FIXED_WIDTH_ROW = re.compile(r"^[^,;\t|\n]{46}[ 0-9]{3}[0-9]{3}[^,;\t|\n]{27}[ 0-9]{2}[0-9]", re.M)
_SAMPLE_CHARACTERS = 20_000
_UNKNOWN_AREA = (*MISSING_MARKERS, "XXX")
_LANDING_DAY = "coalesce(landing_date, landing_month)"
_LANDING = ("vessel_id", _LANDING_DAY, "region")
_PRODUCT = (
    *(*_LANDING, "trip", "catch_date", "gear_code", "management_unit"),
    *("size_code", "form_code", "grade_code", "buyer"),
)


def _minor_code(name: str, comment: str, header: str) -> Column:
    return Column(name, "integer", comment, (header,), lenient=True)


def _csv_label(name: str, comment: str, header: str) -> Column:
    return Column(name, "text", f"{comment} CSV edition only.", (header,))


def _csv_number(name: str, comment: str, header: str) -> Column:
    return amount(name, f"{comment} CSV edition only.", (header,))


def _position(name: str, comment: str, *headers: str) -> Column:
    return Column(name, "coordinate", comment, headers, lenient=True)


COLUMNS = (
    Column(
        "vessel_id",
        "text",
        "The vessel.",
        ("nbpc",),
        required=True,
        is_serial_number=True,
        zero_pad=6,
    ),
    Column("trip", "text", "Number of the trip.", ("no_voy",)),
    Column(
        "landing_date",
        "date",
        "Day of the landing. NULL where only its month is known.",
        ("date_deb",),
        nullable=False,
        day_may_be_unknown=True,
    ),
    Column(
        "landing_month",
        "date",
        "First day of the month of the landing.",
        ("date_deb", "landing_date"),
        month_only=True,
    ),
    Column(
        "catch_date",
        "date",
        "Day of the catch.",
        ("date_cap",),
        missing=(*MISSING_MARKERS, "0", "000000"),
        lenient=True,
        day_may_be_unknown=True,
    ),
    Column("species_code", "integer", "705 is snow crab.", ("cod_esp",), nullable=False, minimum=0),
    Column(
        "gear_code",
        "integer",
        "66 is the Japanese trap, 68 the conical, 62 unspecified and 98 mixed.",
        ("engin",),
        required=True,
        minimum=0,
    ),
    amount("live_weight_kg", "Live weight.", ("pds_vif",), required=True),
    Column(
        "traps",
        "integer",
        "Units of gear; 0 means unknown.",
        ("nb_engin",),
        minimum=0,
        lenient=True,
    ),
    Column(
        "effort_flag",
        "text",
        "A dash on the first row of each new effort.",
        ("pav_eff",),
        keeps_dash=True,
    ),
    amount("hours_fished", "Hours fished.", ("eff_hre",), lenient=True),
    _position("latitude", "Decimal degrees. CSV edition only.", "latit_gis"),
    _position("longitude", "Decimal degrees. CSV edition only.", "longit_gis"),
    _position("recorded_latitude", "Degrees, minutes and hundredths, run together.", "latit_ori"),
    _position("recorded_longitude", "As recorded_latitude; west is positive.", "longit_ori"),
    _position("early_latitude", "Degrees and minutes, to 1998. Fixed-width edition only."),
    _position("early_longitude", "As early_latitude; west is positive."),
    Column("management_unit", "text", "Management unit, in Quebec's records.", ("cr_quota",)),
    Column("grid_square", "text", "Square of the fishing grid.", ("quadril",)),
    Column("nafo_unit_area", "text", "NAFO unit area.", ("opano",), missing=_UNKNOWN_AREA),
    Column("nafo_division", "text", "NAFO division.", ("div",), missing=_UNKNOWN_AREA),
    Column("region", "text", "The DFO region that kept the record."),
    Column("size_code", "text", "Size of the product.", ("tail_esp",)),
    Column("form_code", "text", "Form of the product.", ("form_esp",)),
    Column("grade_code", "text", "Grade of the product.", ("qual_esp",)),
    amount("landed_quantity", "In landed_unit.", ("pd_deb",), lenient=True),
    Column("landed_unit", "text", "Unit of landed_quantity; P is pounds.", ("un_mes",)),
    _minor_code("main_species_caught", "Code of the main species caught.", "prespcap"),
    _minor_code("main_species_sought", "Code of the main species sought.", "prespvis"),
    amount("depth_fathoms", "Depth fished.", ("prof",), lenient=True),
    Column("logbook_number", "text", "Number of the logbook form.", ("no_log",)),
    amount(
        "recorded_soak_days",
        "Jours de mouillage. The soak time only if fishery.use_ziff_soak says so.",
        ("jr_mouil",),
        lenient=True,
    ),
    *OWNERS,
    _csv_label("landing_port", "Code of the port of landing.", "port_deb"),
    _csv_label("buyer", "Code of the company that bought the catch.", "cie_ach"),
    _csv_label("buyer_code", "The buyer's second code, cod_ach.", "cod_ach"),
    _csv_number("landed_value_cad", "Value of the landing.", "val_deb"),
    _csv_label("home_port", "Code of the vessel's home port.", "port_att"),
    _csv_number("vessel_tonnage", "The vessel's tonnage.", "tonnage"),
    _csv_label("tonnage_class", "Its class of tonnage.", "cl_ton"),
    _csv_number("vessel_length", "Its length overall, in the file's unit.", "lht"),
    _csv_label("length_class", "Its class of length.", "cl_lht"),
    _csv_number("vessel_power_hp", "Its engine's power.", "hp"),
    _csv_label("power_class", "Its class of power.", "cl_hp"),
    _csv_label("gear_class", "Class of the gear.", "cl_engin"),
    _csv_number("trip_fraction", "The part of its trip that the record stands for.", "frn_voy"),
    _csv_number("days_at_sea", "Days at sea.", "jr_mer"),
    _csv_number("days_fished", "Days of fishing.", "jr_peche"),
    _csv_label("depth_class", "Class of the depth fished.", "cl_prof"),
    _csv_label("estimated_catch", "The field capt_est, as written.", "capt_est"),
    _csv_label("marine_flag", "The field pav_mar, as written.", "pav_mar"),
)


def _in_fixed_width(column: Column) -> Column:
    if column.type == "date":
        return replace(column, date_order="ymd", zero_pad=6)
    in_tenths = column.name in ("hours_fished", "recorded_soak_days")
    return replace(column, implied_decimals=1) if in_tenths else column


def fixed_width_source(path: Path, options: ReadOptions) -> "Source | None":
    """None for a file that is not in the fixed-width edition."""
    from loaders.table.fixed_width import FixedWidthSource, first_lines
    from loaders.table.signatures import is_stored

    if options.separator or is_stored(path):
        return None
    if not _FIXED_WIDTH_ROW.search(first_lines(path, options, _SAMPLE_CHARACTERS)):
        return None
    return FixedWidthSource(path, options, FIXED_WIDTH, shortest=FIXED_WIDTH["pds_vif"][1])


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.table.staging import open_source, stage_source, stage_table

    source = fixed_width_source(path, options)
    if source is None:
        staged = stage_table(connection, kind, path, options)
        doubts = [each.message for each in excess_of_firsts(connection, KEPT_TABLE)]
        return replace(staged, warnings=(*staged.warnings, *doubts))
    source = open_source(path, kind, options, source)
    # A mapped column is as its expression gives it, not as the fixed width would have it.
    columns = [c if c.name in options.columns else _in_fixed_width(c) for c in kind.columns]
    kind = replace(kind, columns=tuple(columns))
    return stage_source(connection, kind, source, options)


ZIFF = FileKind(
    name="ziff",
    table="ziff",
    comment="One row per record of a ZIFF file: a landing's species, size, form and grade.",
    columns=COLUMNS,
    stage=_stage,
    # By species, so that a reissue of one species leaves the others in place.
    season="year(landing_month) || ' species ' || species_code",
    # Supplementary slips of two regions share their made-up vessel.
    key=("vessel_id", "landing_month", "landing_date", "region"),
    key_without_year=(
        *("vessel_id", "trip", "month(landing_month)", "day(landing_date)"),
        *("species_code", "live_weight_kg"),
    ),
    reissue_supersedes=False,
    merging=Merging(
        identities=((*_PRODUCT, "recorded_latitude", "latitude", "longitude"), _PRODUCT),
        resemblances=((*_LANDING, "live_weight_kg"),),
        before_landing=("vessel_id", "landing_month", "region", "trip", "live_weight_kg"),
        landing_day=_LANDING_DAY,
        catch_day=f"least(catch_date, {_LANDING_DAY})",
        catch_kg="live_weight_kg",
        species="species_code",
    ),
    season_has_parts=False,
    totals={"t": "sum(live_weight_kg) / 1000"},
    options=("where",),
    confidential=True,
)
KINDS = (ZIFF,)
