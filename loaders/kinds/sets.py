"""Sets of any number of trawl surveys, and the strata that they sample."""

from loaders.kinds import _survey as survey
from loaders.kinds._columns import amount, year
from loaders.kinds.strata import total_row
from loaders.spec import Column, FileKind, OneRow, RowRule


def _position(name: str, *aliases: str) -> Column:
    comment = f"{name.capitalize()} as recorded: decimal degrees, or degrees and minutes."
    return Column(name, "coordinate", comment, aliases)


SETS = FileKind(
    name="sets",
    table="sets",
    comment="One row per set of a survey in the combined index.",
    columns=(
        Column("survey", "text", "Name of the survey.", ("relevé",)),
        year("Survey year.", ("année", "an"), first=1900),
        Column("date", "date", "Day of the set, which gives the year if that is absent."),
        Column(
            "site",
            "text",
            "Label of the place. Sets that share it in a survey, year and stratum are repeats.",
            ("site id", "station"),
            nullable=False,
        ),
        Column("stratum", "text", "Label of the stratum.", ("strate", "strat")),
        _position("longitude", "lon", "long"),
        _position("latitude", "lat"),
        Column(
            "vessel",
            "text",
            "The vessel and gear, which have one catchability.",
            ("navire", "bateau"),
            nullable=False,
        ),
        Column(
            "night",
            "boolean",
            "Whether the set was made at night.",
            ("is night", "nuit"),
            spellings=(("night", "1"), ("nuit", "1"), ("day", "0"), ("jour", "0")),
        ),
        Column("time", "text", "Local time of the set, as recorded.", ("start time", "heure")),
        amount("swept_area_km2", "Area swept by the trawl.", ("aire balayée km2",)),
        amount("swept_area_m2", "Area swept by the trawl.", ("aire balayée m2",)),
        amount("tow_distance_nm", "Length of the tow in nautical miles.", ("distance nm",)),
        amount(
            "subsampling_ratio",
            "The share of the catch that was counted and weighed. All of it, if empty.",
            ("ratio", "fraction échantillonnée"),
            maximum=1,
        ),
        Column(
            "count",
            "integer",
            "Crabs of the kind indexed, such as large males. Empty if they were not measured.",
            ("nombre",),
            minimum=0,
        ),
        Column(
            "total_count", "integer", "Crabs of every size and sex.", ("nombre total",), minimum=0
        ),
        amount("total_mass_kg", "Mass of the crabs of every size and sex.", ("masse totale kg",)),
        Column(
            "calibration_only",
            "boolean",
            "The set informs catchabilities, but not the index.",
            ("is calibration only", "calibration", "étalonnage"),
        ),
        survey.VALID,
        survey.QUALITY,
    ),
    season="concat_ws(' ', survey, coalesce(year, year(date)))",
    key=("site", "vessel"),
    required_any=(
        ("year", "date"),
        ("stratum", "longitude"),
        ("stratum", "latitude"),
        ("swept_area_km2", "swept_area_m2", "tow_distance_nm"),
        ("count", "total_count"),
    ),
    row_rules=(
        RowRule("year is null and date is null", "year", "has neither a year nor a date"),
        RowRule("subsampling_ratio = 0", "subsampling_ratio", "has a subsampling ratio of zero"),
        RowRule('"count" > total_count', "count", "has a count above its total count"),
    ),
    one_row=OneRow(
        "set",
        ("survey", "year", "date", "site", "vessel", "time", "swept_area_km2", "swept_area_m2"),
        may_repeat=True,
    ),
    largest_steps=survey.SWEPT_AREA_STEP,
    caught=("count", "total_count"),
)
SET_STRATA = FileKind(
    name="set-strata",
    table="set_strata",
    comment="One row per stratum of the combined index.",
    columns=(
        Column("stratum", "text", "Label of the stratum.", ("strate", "strat"), nullable=False),
        amount(
            "area_km2",
            "Area of the stratum.",
            ("superficie km2", "aire km2", "surface km2"),
            nullable=False,
        ),
    ),
    season="'all strata'",
    key=("stratum",),
    row_id="stratum",
    season_has_parts=False,
    totals={"km²": "sum(area_km2)"},
    row_rules=(
        RowRule("area_km2 = 0", "area_km2", "has an area of zero"),
        total_row("stratum"),
    ),
    one_row=OneRow("stratum", ("stratum",), is_summed="true"),
)
KINDS = (SETS, SET_STRATA)
