"""The strata of a survey, and their areas."""

from loaders.kinds._columns import amount, year
from loaders.kinds._labels import of_a_survey
from loaders.spec import Column, FileKind, OneRow, RowRule


def total_row(label: str) -> RowRule:
    """Taken for a stratum with no tow, a total would be half of the survey's area."""
    words = r"^((grand )?tota(l|ux)\b.*|sum|somme|all|tous|toutes)$"
    return RowRule(
        f"regexp_matches(lower({label}), '{words}')", "stratum", "is a total, not a stratum"
    )


STRATA = FileKind(
    name="strata",
    table="strata",
    comment="One row per stratum of the survey, or per stratum and year where they change.",
    columns=(
        year(
            "The one survey year that the row is for. NULL for every other year.",
            ("survey year", "année"),
            lenient=False,
        ),
        Column("stratum", "text", "Label of the stratum.", ("strate", "strat")),
        Column(
            "area",
            "text",
            "Name of the part of the survey that holds the stratum, such as a fjord.",
            ("area name", "fjord", "zone", "region", "secteur"),
        ),
        Column(
            "depth_class",
            "text",
            "Label of the stratum's depth class.",
            ("depth stratum", "depth range", "classe de profondeur", "classe profondeur"),
        ),
        amount(
            "area_km2",
            "Extent of the stratum, in km².",
            ("extent km2", "superficie km2", "aire km2", "surface km2", "km2"),
            nullable=False,
        ),
    ),
    season="coalesce(year::varchar, 'all')",
    key=("stratum", "area", "depth_class"),
    row_id="coalesce(stratum, area, depth_class)",
    season_has_parts=False,
    totals={"km²": "sum(area_km2)"},
    required_any=(("stratum", "area", "depth_class"),),
    row_rules=(
        RowRule("coalesce(stratum, area, depth_class) is null", "stratum", "stratum is missing"),
        total_row("coalesce(stratum, area, depth_class)"),
    ),
    one_row=OneRow("stratum", ("year", "stratum", "area", "depth_class"), is_summed="true"),
)
KINDS = (of_a_survey(STRATA),)
