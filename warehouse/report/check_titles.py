"""Puts a check's name into words. Its message is recorded in English alone."""

import tomllib
from functools import cache
from pathlib import Path

from warehouse.report.language import Language


@cache
def _titles() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def check_title(name: str, language: Language) -> str:
    """The name itself, for a check that has no title."""
    return language.t(*_titles().get(name, [name, name]))
