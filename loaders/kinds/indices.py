"""Yearly indices that were made elsewhere, each in the unit that its file gives."""

from loaders.kinds._columns import amount, in_units, year
from loaders.kinds._labels import of_a_stock
from loaders.kinds._parts import YEARLY_STEP
from loaders.spec import Column, FileKind, OneRow, RowRule
from loaders.units import UNITS

HEADER_UNITS = ("t", "kg", "kt", "lb", "thousands", "millions")
QUANTITIES = {
    "estimate": (
        "The index",
        ("index", "indice", "estimation", "biomass", "biomasse", "abundance", "abondance", "cpue"),
    ),
    "se": ("Its standard error", ("sd", "standard error", "erreur type", "écart type")),
    "ci_low": ("The lower limit of its 95% interval", ("ci lower", "lower", "low", "lcl", "lci")),
    "ci_high": ("The upper limit", ("ci upper", "upper", "high", "ucl", "uci")),
}


def _in_each_unit(name: str) -> list[Column]:
    what, aliases = QUANTITIES[name]
    # A catch rate in kg is not a stock's weight.
    words = [word for word in (name, *aliases) if word != "cpue"]
    own = "its unit" if name == "estimate" else "the index's unit"
    return [amount(name, f"{what}, in {own}.", aliases, lenient=False)] + [
        amount(
            f"{name}_{unit}",
            f"{what}, in {unit}.",
            in_units(words, sorted(UNITS[unit].words)),
            lenient=False,
        )
        for unit in HEADER_UNITS
    ]


def as_written(name: str) -> str:
    """SQL for a quantity, from whichever of its columns has it."""
    return f"coalesce({name}, {', '.join(f'{name}_{unit}' for unit in HEADER_UNITS)})"


def header_unit(name: str) -> str:
    """SQL for the unit of that column; NULL for the one with none."""
    cases = " ".join(f"when {name}_{unit} is not null then '{unit}'" for unit in HEADER_UNITS)
    return f"(case {cases} end)"


_ESTIMATES = _in_each_unit("estimate")
_ESTIMATE = as_written("estimate")
_SERIES = "lower(coalesce(series, 'index'))", "lower(coalesce(area, 'all'))"

INDICES = FileKind(
    name="indices",
    table="indices",
    comment="One row per series, area and year: an index that was made elsewhere.",
    columns=(
        year(
            "Year of the survey or of the fishery.",
            ("année", "an", "survey year", "yr", "season", "saison"),
            nullable=False,
        ),
        Column(
            "series",
            "text",
            "Which index the row gives. Empty stands for index.",
            ("série", "index name", "nom de l'indice"),
            lenient=False,
        ),
        Column("area", "text", "What it covers. Empty stands for all.", ("zone",), lenient=False),
        *(column for name in QUANTITIES for column in _in_each_unit(name)),
        amount("cv", "Its CV, as a share: 0.2, not 20.", (), lenient=False),
        Column(
            "unit",
            "text",
            "The index's unit, unless its header gives it. With none, the index is relative.",
            ("units", "unité", "unités"),
            lenient=False,
        ),
    ),
    season=f"concat_ws(' ', {_SERIES[0]}, nullif(lower(area), 'all'), year)",
    key=("year", *_SERIES),
    row_id="year",
    one_row=OneRow("year of a series", ("year", *_SERIES)),
    largest_steps={"estimate": YEARLY_STEP},
    options=("where",),
    required_any=(tuple(column.name for column in _ESTIMATES),),
    row_rules=(
        RowRule(
            " + ".join(f"({column.name} is not null)::integer" for column in _ESTIMATES) + " > 1",
            "year",
            "there are two estimates; give each a row and a series",
        ),
        *(
            RowRule(
                f"coalesce({header_unit(name)} <> {header_unit('estimate')}, false)",
                "year",
                f"{name} is in another unit than the estimate; give both in one",
            )
            for name in ("se", "ci_low", "ci_high")
        ),
        RowRule(
            f"coalesce({_ESTIMATE} < {as_written('ci_low')} "
            f"or {_ESTIMATE} > {as_written('ci_high')}, false)",
            "year",
            "the estimate is outside its own interval",
        ),
        RowRule(
            f"coalesce(abs({as_written('se')} / nullif({_ESTIMATE}, 0) - cv) "
            "> 0.02 + cv / 10, false)",
            "cv",
            "the CV is not the SE over the estimate; correct one, or keep one",
        ),
    ),
)
KINDS = (of_a_stock(INDICES),)
