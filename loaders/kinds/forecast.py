"""Yearly series for the forecast: landings, and totals and forecasts made elsewhere."""

from loaders.kinds._columns import amount, in_units, year
from loaders.kinds._labels import of_a_stock
from loaders.kinds._parts import FLEET, OTHER, PERIOD, PORT, YEARLY_STEP
from loaders.spec import Column, FileKind, OneRow, RowRule

_YEAR = year(
    "Year of the survey, and of the fishery just before it.",
    (
        "année",
        "an",
        "survey year",
        "année du relevé",
        "fishery year",
        "année de pêche",
        "season",
        "saison",
    ),
    first=1900,
    nullable=False,
)


def _landings(unit: str, in_words: str, *spellings: str) -> Column:
    aliases = in_units(("landings", "débarquements", "catch", "captures"), (unit, *spellings))
    comment = f"Landings, in {in_words}."
    return amount(f"landings_{unit}", comment, aliases, lenient=True)


# A header must give its unit: a guess could be wrong a thousandfold.
_LANDINGS = (
    _landings("t", "tonnes", "tonnes"),
    _landings("kt", "thousands of tonnes", "1000 t"),
    _landings("kg", "kilograms"),
)


def _estimate(name: str, what: str, unit: str, *others: str, required: bool) -> tuple[Column, ...]:
    """A total and its standard error."""
    in_words = {"millions": "millions of crabs", "kt": "thousands of tonnes"}[unit]
    errors = in_units((name, *others), ("sd", "se", "écart type"))
    return (
        amount(
            f"{name}_{unit}", f"{what}, in {in_words}.", in_units(others, [unit]), required=required
        ),
        amount(
            f"{name}_sd_{unit}",
            f"Standard error of {name}_{unit}.",
            (*errors, f"{name} se {unit}"),
            required=required,
        ),
    )


_IS_PART = "(coalesce(fleet, period, port, part) is not null)"
_ONE_YEAR = OneRow("year", ("year",))

LANDINGS = FileKind(
    name="landings",
    table="landings",
    comment="One row per year, or part of one: the stock's landings, in the file's unit.",
    columns=(_YEAR, *_LANDINGS, FLEET, PERIOD, PORT, OTHER),
    season="year",
    key=("year",),
    row_id="year",
    season_has_parts=False,
    totals={"t": "sum(coalesce(landings_t, 1000 * landings_kt, landings_kg / 1000))"},
    required_any=(tuple(column.name for column in _LANDINGS),),
    row_rules=(
        RowRule(
            # A part that is unknown stays, and makes its year unknown.
            f"coalesce(landings_t, landings_kt, landings_kg) is null and not {_IS_PART}",
            "year",
            "no landings are given; write 0 for a year with no fishery",
        ),
    ),
    one_row=OneRow("year", ("year",), ("fleet", "period", "port", "part"), is_summed=_IS_PART),
    largest_steps={"landings": YEARLY_STEP},
)
STAGE_SERIES = FileKind(
    name="stage-series",
    table="stage_series",
    comment="One row per year: survey totals by stage that were estimated outside the warehouse.",
    columns=(
        _YEAR,
        *_estimate("r4", "Males four years from the fishery", "millions", required=True),
        *_estimate("r3", "Males three years from the fishery", "millions", required=True),
        *_estimate("r2", "Males two years from the fishery", "millions", required=True),
        *_estimate("r1", "Recruitment", "kt", "recruitment", "recrutement", required=True),
        *_estimate("residual", "Residual biomass", "kt", "rem", "résiduelle", required=False),
        *_estimate("commercial", "Commercial biomass", "kt", "commerciale", required=False),
        *_LANDINGS,
    ),
    season="year",
    key=("year",),
    row_id="year",
    season_has_parts=False,
    one_row=_ONE_YEAR,
    largest_steps=dict.fromkeys(
        ("r4", "r3", "r2", "r1", "residual", "commercial", "landings"), YEARLY_STEP
    ),
)


def _forecast(unit: str, in_words: str) -> tuple[Column, Column]:
    errors = [f"{r}{word} {unit}" for r in ("", "r1 ") for word in ("sd", "se", "écart type")]
    aliases = in_units(("recruitment", "recrutement"), [unit])
    return (
        amount(f"r1_{unit}", f"Mean of the forecast, in {in_words}.", aliases),
        amount(f"se_{unit}", f"Its standard error, in {in_words}.", errors),
    )


RECRUITMENT_FORECAST = FileKind(
    name="recruitment-forecast",
    table="recruitment_forecast",
    comment="One row per survey year: a forecast of recruitment (R1) that was made elsewhere.",
    columns=(_YEAR, *_forecast("t", "tonnes"), *_forecast("kt", "thousands of tonnes")),
    season="year",
    key=("year",),
    row_id="year",
    season_has_parts=False,
    totals={"t": "sum(coalesce(r1_t, 1000 * r1_kt))"},
    required_any=(("r1_t", "r1_kt"), ("se_t", "se_kt")),
    row_rules=(
        RowRule(
            "not coalesce(coalesce(r1_t, r1_kt) > 0 and coalesce(se_t, se_kt) > 0, false)",
            "year",
            "a forecast needs a mean and a standard error, both over 0",
        ),
    ),
    one_row=_ONE_YEAR,
)
KINDS = (of_a_stock(LANDINGS), of_a_stock(STAGE_SERIES), of_a_stock(RECRUITMENT_FORECAST))
