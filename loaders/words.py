"""Compares words as people write them."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Text without case, accents, spaces or punctuation: "Aire balayée (m²)" is airebalayeem2."""
    text = text.replace("%", "percent")  # It is a unit, and no punctuation.
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def folded(phrases: str) -> frozenset[str]:
    """The phrases of a list that commas separate."""
    return frozenset(map(fold, phrases.split(",")))


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(" ".join(name.split())[:40] for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
