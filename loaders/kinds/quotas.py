"""The quota of each zone and year, with its official landings if the office has them."""

from loaders.kinds._columns import amount, in_units, year
from loaders.kinds._labels import of_a_stock
from loaders.kinds._parts import FLEET, OTHER, YEARLY_STEP
from loaders.spec import Column, FileKind, OneRow, RowRule

_QUOTA_WORDS = ("quota", "tac", "contingent", "total allowable catch", "allocation")
_LANDINGS_WORDS = ("landings", "catch", "débarquements", "captures")
_CLOSED = ("closed", "fishery closed", "no fishery", "moratorium", "fermé", "fermée", "moratoire")
_UNITS = {"t": ("t", "tonnes"), "kg": ("kg",), "lb": ("lb", "lbs", "pounds", "livres")}


def _weights(name: str, words: tuple[str, ...], what: str) -> list[Column]:
    """A header must give its unit: a guess could be wrong a thousandfold."""
    return [
        amount(
            f"{name}_{unit}",
            f"{what}, in {unit}.",
            in_units(words, spellings),
            spellings=tuple((word, "0") for word in _CLOSED),
            lenient=True,
        )
        for unit, spellings in _UNITS.items()
    ]


def _tonnes(name: str) -> str:
    return f"coalesce({name}_t, {name}_kg / 1000, {name}_lb * 0.00045359237)"


# A zone or a fleet whose figures are unknown stays, and makes those of the stock unknown.
_IS_PART = "(coalesce(area, fleet, part) is not null)"

QUOTAS = FileKind(
    name="quotas",
    table="quotas",
    comment="One row per year and zone: its quota, and its official landings if they are given.",
    columns=(
        year(
            "Year of the fishery.",
            ("année", "an", "fishery year", "année de pêche", "season", "saison"),
            first=1900,
            nullable=False,
        ),
        Column(
            "area",
            "text",
            "A fishing area, or several joined by +. Empty or all for the whole stock.",
            ("zone", "fishing area", "zone de pêche", "management unit", "unité de gestion"),
        ),
        *_weights("quota", _QUOTA_WORDS, "The quota"),
        *_weights("landings", _LANDINGS_WORDS, "Official landings"),
        FLEET,
        OTHER,
    ),
    season="year",
    key=("year", "lower(area)"),
    row_id="year",
    totals={"t of quota": f"sum({_tonnes('quota')})", "t landed": f"sum({_tonnes('landings')})"},
    required_any=(tuple(f"quota_{unit}" for unit in _UNITS),),
    row_rules=(
        RowRule(
            f"coalesce({_tonnes('quota')}, {_tonnes('landings')}) is null and not {_IS_PART}",
            "year",
            "neither a quota nor landings are given; write 0 for a closed zone",
        ),
    ),
    one_row=OneRow("year and zone", ("year", "area"), ("fleet", "part"), is_summed=_IS_PART),
    largest_steps=dict.fromkeys(("quota", "landings"), YEARLY_STEP),
)
KINDS = (of_a_stock(QUOTAS),)
