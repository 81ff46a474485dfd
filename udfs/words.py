"""Wording that the messages of several methods share."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few, and a count of the rest: "2001, 2002 and 5 more"."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
