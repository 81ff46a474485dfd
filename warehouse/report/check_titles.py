"""Puts a check's name into words.

An entry of check_titles.toml is the English title, the French title, and what the check means and
what to do about it, in French. That stands in for the message, which is recorded in English.
A check that can fail then has its remedy in English. Run as a program, this writes docs/checks.md.
"""

import tomllib
from functools import cache
from pathlib import Path

from warehouse.discovery import jobs_by_folder
from warehouse.report.language import Language


@cache
def _titles(job: str | None) -> dict[str, list[str]]:
    """Methods may use one name for different things, so the job's own titles are read last."""
    is_own = {
        folder: any(each.name == job for each in jobs) for folder, jobs in jobs_by_folder().items()
    }
    titles: dict[str, list[str]] = {}
    others, own = ([f for f in is_own if is_own[f] == wanted] for wanted in (False, True))
    for folder in (*others, Path(__file__).parent, *own):
        if (path := folder / "check_titles.toml").exists():
            titles |= tomllib.loads(path.read_text(encoding="utf-8"))
    return titles


def check_title(name: str, language: Language, job: str | None = None) -> str:
    """The name itself, for a check that has no title."""
    return language.t(*_titles(job).get(name, [name, name])[:2])


def french_explanation(name: str, job: str | None = None) -> str:
    return " ".join(_titles(job).get(name, [])[2:3])


def remedies_page() -> str:
    folders = {"Several jobs": Path(__file__).parent}
    folders |= {f"`{folder.name}`": folder for folder in jobs_by_folder()}
    page = (
        "# When a check fails\n\nA failed check withholds the number concerned. `opilio status` "
        "gives its message, and `meta.checks` has\nevery case, with the warnings.\n"
    )
    for heading, folder in folders.items():
        path = folder / "check_titles.toml"
        entries = tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        if lines := [f"- `{n}`: {e[0]}. {e[3]}\n" for n, e in sorted(entries.items()) if e[3:]]:
            page += f"\n## {heading}\n\n{''.join(lines)}"
    return page


if __name__ == "__main__":
    print(remedies_page(), end="")
