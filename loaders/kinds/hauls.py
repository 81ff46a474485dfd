"""Hauls of a survey stratified by area and depth, and the extent of its strata."""

from loaders.kinds import _survey as survey
from loaders.kinds._columns import amount, year
from loaders.kinds._labels import of_a_survey
from loaders.spec import Column, FileKind, OneRow, RowRule

_AREA = Column(
    "area",
    "text",
    "Name of the part of the survey, such as a fjord.",
    ("area name", "fjord", "zone", "region", "secteur"),
    required=True,
    nullable=False,
)
_DEPTH_CLASS_HEADERS = ("depth stratum", "depth range", "classe de profondeur", "classe profondeur")
_RESERVED_NAMES = tuple(
    RowRule(f"lower({name}) = 'all'", name, f'the {name.replace("_", " ")} "all" names the totals')
    for name in ("area", "depth_class")
)

HAULS = FileKind(
    name="hauls",
    table="hauls",
    comment="One row per haul of the stratified survey, empty or not.",
    columns=(
        year("Survey year.", ("année", "an")),
        Column("date", "date", "Day of the haul.", ("haul date", "date du trait"), lenient=True),
        Column("station", "text", "Name of the station or haul.", ("haul", "haul id", "trait")),
        _AREA,
        Column("depth_class", "text", "Label of the depth class.", _DEPTH_CLASS_HEADERS),
        amount(
            "depth_m",
            "Depth in metres, which classes a haul that has no label.",
            ("depth", "profondeur", "profondeur m"),
            maximum=11_000,
            lenient=True,
        ),
        amount("swept_area_km2", "Area swept, in km².", ("aire balayée km2",)),
        amount("swept_area_m2", "Area swept, in m².", ("aire balayée m2",)),
        amount(
            "count",
            "Crabs caught: zero for an empty haul, fractional if raised from a subsample.",
            ("n crabs", "crabs", "nombre", "nombre de crabes"),
            required=True,
        ),
        survey.VALID,
        survey.QUALITY,
    ),
    season="coalesce(year, year(date))",
    key=("area", "station"),
    totals={"crabs": "sum(count)"},
    required_any=(
        ("year", "date"),
        ("depth_class", "depth_m"),
        ("swept_area_km2", "swept_area_m2"),
    ),
    row_rules=(
        RowRule("year is null and date is null", "year", "there is neither a year nor a date"),
        *_RESERVED_NAMES,
    ),
    one_row=OneRow(
        "haul",
        ("year", "date", "area", "station", "depth_m", "swept_area_km2", "swept_area_m2"),
        where="station is not null",
        may_repeat=True,
    ),
    largest_steps=survey.SWEPT_AREA_STEP,
    caught=("count",),
)
HAUL_STRATA = FileKind(
    name="haul-strata",
    table="haul_strata",
    comment="One row per area and depth class of the stratified survey.",
    columns=(
        _AREA,
        Column(
            "depth_class",
            "text",
            "Label of the depth class.",
            (*_DEPTH_CLASS_HEADERS, "depth", "profondeur"),
            required=True,
            nullable=False,
        ),
        amount(
            "area_km2",
            "Extent in km². Zero where the area has no such depths.",
            ("extent km2", "superficie km2", "surface km2", "km2"),
            required=True,
            nullable=False,
        ),
    ),
    season="'all'",
    key=("area", "depth_class"),
    row_id="area",
    season_has_parts=False,
    totals={"km²": "sum(area_km2)"},
    row_rules=_RESERVED_NAMES,
    one_row=OneRow("area and depth class", ("area", "depth_class"), is_summed="true"),
)
KINDS = (of_a_survey(HAULS), of_a_survey(HAUL_STRATA))
