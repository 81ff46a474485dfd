"""Columns that many kinds declare alike."""

from collections.abc import Sequence
from typing import Any

from loaders.spec import Column


def year(comment: str, aliases: Sequence[str], first: int = 1800, **options: Any) -> Column:
    return Column(
        "year", "integer", comment, tuple(aliases), minimum=first, maximum=2200, **options
    )


def amount(name: str, comment: str, aliases: Sequence[str] = (), **options: Any) -> Column:
    """A number that cannot be negative."""
    return Column(name, "number", comment, tuple(aliases), minimum=0, **options)


def in_units(words: Sequence[str], units: Sequence[str]) -> list[str]:
    """The headers that are one of the words and then one of the units."""
    return [f"{word} {unit}".strip() for word in words for unit in units]
