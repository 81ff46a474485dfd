"""Columns that split what would be one row into parts, which add up."""

from loaders.spec import Column


def part(name: str, what: str, *aliases: str) -> Column:
    return Column(name, "text", f"{what}, where rows are split by it. They add up.", aliases)


FLEET = part("fleet", "The fleet or gear", "flottille", "flotte", "gear", "engin", "fleet name")
PERIOD = part(
    "period", "The month, quarter or week", "month", "mois", "quarter", "trimestre", "week"
)
PORT = part("port", "The port", "port of landing", "landing port", "port de débarquement")
# No header fills it but its own, which is what --column gives.
OTHER = part("part", "Anything else")
# A year in kilograms among tonnes is a thousand times off, and few stocks change fivefold.
YEARLY_STEP = 200
