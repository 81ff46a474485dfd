"""What each year's assessment said, kept in advice/, and what has changed since the last."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from warehouse.errors import OpilioError
from warehouse.report.advice import Advice
from warehouse.report.page import Column, Page
from warehouse.settings import Settings, all_sections
from warehouse.store.files import write_whole
from warehouse.store.versions import json_hash, opilio_version

# These change how results are shown or sent, and no number.
_SECTIONS_WITHOUT_EFFECT = {"report", "publish", "schedule", "executor"}
_MOST_SETTINGS_NAMED = 6


@dataclass(frozen=True)
class Assessment:
    year: int
    opilio_version: str
    # By "stock/key", then by year.
    figures: dict[str, dict[str, float]]
    # Hashes only: a setting can name a vessel.
    settings: dict[str, str]
    # Hashes of the author's text, by "language/place".
    texts: dict[str, str]

    @classmethod
    def of(
        cls, advice: Sequence[Advice], settings: Settings, texts: Mapping[str, str]
    ) -> "Assessment | None":
        if (year := assessment_year(advice)) is None:
            return None
        figures = {
            f"{each.key or each.stock}/{figure.key}": {
                str(y): float(v) for y, v in figure.by_year.items()
            }
            for each in advice
            for figure in each.key_figures
        }
        hashes = {place: json_hash(text) for place, text in texts.items()}
        return cls(year, opilio_version(), figures, _setting_hashes(settings), hashes)

    def keep(self, folder: Path) -> None:
        """A later report of the same year takes its place."""
        path = folder / f"assessment-{self.year}.json"
        write_whole(path, json.dumps(asdict(self), indent=1) + "\n")


def assessment_year(advice: Sequence[Advice]) -> int | None:
    return max((int(each.year) for each in advice if each.year is not None), default=None)


def last_assessment(folder: Path | None, before_year: int | None) -> Assessment | None:
    if folder is None or before_year is None:
        return None
    kept = folder.glob("assessment-[0-9][0-9][0-9][0-9].json")
    path = max((each for each in kept if int(each.stem[-4:]) < before_year), default=None)
    try:
        return Assessment(**json.loads(path.read_text(encoding="utf-8"))) if path else None
    except (ValueError, TypeError):
        raise OpilioError(f"{path} is damaged. Restore it from a backup, or remove it.") from None


def write_changes(page: Page, advice: Advice, last: Assessment | None) -> None:
    rows = []
    for figure in advice.key_figures:
        now = {int(year): value for year, value in figure.by_year.items() if pd.notna(value)}
        if not now:
            continue
        year, before = max(now), {y: value for y, value in now.items() if y < max(now)}
        if last and (kept := last.figures.get(f"{advice.key or advice.stock}/{figure.key}")):
            before = {int(y): value for y, value in kept.items() if pd.notna(value)}
        then = max(before, default=None)
        rows.append(
            {
                "label": figure.label,
                "then": _dated(page, before, then, figure.digits),
                "now": _dated(page, now, year, figure.digits),
                "change": _change(page, before.get(then or 0), now[year]),
                "revision": _change(page, before.get(then or 0), now.get(then or 0)),
            }
        )
    if not rows:
        return
    columns = [
        Column("label", page.t("Figure", "Valeur")),
        Column("then", page.t("Before", "Avant")),
        Column("now", page.t("Now", "Maintenant")),
        Column("change", page.t("Change", "Variation")),
    ]
    if last:
        caption = page.t(
            f"What changed since the assessment of {last.year}. The revision is how far its figure "
            "has moved, as now estimated.",
            f"Ce qui a changé depuis l’évaluation de {last.year}. La révision est l’écart entre sa "
            "valeur et l’estimation actuelle de celle-ci.",
        )
        caption += _other_changes(page, last)
        columns.append(Column("revision", page.t("Revision", "Révision")))
    else:
        caption = page.t(
            "What changed since the year before. This workspace holds no earlier assessment.",
            "Ce qui a changé depuis l’année précédente. Cet espace de travail ne contient aucune "
            "évaluation antérieure.",
        )
    page.table("changes", caption, pd.DataFrame(rows), columns)


def _dated(
    page: Page, values: Mapping[int, float], year: int | None, digits: int | None
) -> str | None:
    return None if year is None else f"{page.number(values[year], digits)} ({year})"


def _change(page: Page, before: float | None, after: float | None) -> str | None:
    return page.change(after / before - 1) if before and after is not None else None


def _other_changes(page: Page, last: Assessment) -> str:
    now = _setting_hashes(page.settings)
    changed = [name for name, was in last.settings.items() if now.get(name, was) != was]
    if len(changed) > _MOST_SETTINGS_NAMED:
        changed[_MOST_SETTINGS_NAMED:] = ["…"]
    text = ""
    if names := ", ".join(changed):
        text += page.t(f" Settings changed: {names}.", f" Paramètres modifiés : {names}.")
    if (version := last.opilio_version) != opilio_version():
        text += page.t(f" It used Opilio {version}.", f" Elle utilisait Opilio {version}.")
    return text


def _setting_hashes(settings: Settings) -> dict[str, str]:
    return {
        f"{key}.{name}": json_hash(value)
        for key in all_sections()
        if key not in _SECTIONS_WITHOUT_EFFECT
        for name, value in settings.value(key).items()
    }
