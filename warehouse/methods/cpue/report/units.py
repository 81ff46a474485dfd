"""Lets one figure or table serve catches that are weighed and catches that are counted."""

from collections.abc import Iterable

import pandas as pd

from udfs.cpue.units import counted_name
from warehouse.report.page import Page

_TRAWL_WORDS = {
    "per trap": "per hour",
    "par casier": "par heure",
    "empty traps": "empty tows",
    "casiers vides": "traits vides",
}


def in_own_unit(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns in kg also take the counts, and `unit` says which a row has, if any."""
    twins = {name: twin for name in rows if (twin := counted_name(name)) != name and twin in rows}
    unit = pd.Series(None, rows.index, object)
    unit[rows[list(twins)].notna().any(axis=1)] = "kg"
    unit[rows[list(twins.values())].notna().any(axis=1)] = "count"
    return rows.assign(unit=unit, **{n: rows[n].fillna(rows[twin]) for n, twin in twins.items()})


def rate_label(page: Page, units: Iterable[str | None]) -> str:
    words = {"kg": "kg", "count": page.t("animals", "individus")}
    named = [word for unit, word in words.items() if unit in set(units)] or ["kg"]
    return page.t(f"{' or '.join(named)} per trap", f"{' ou '.join(named)} par casier")


def in_own_effort(page: Page) -> Page:
    """The same page. Where effort is in hours, its words say so."""
    in_hours = page.query("from results.cpue_index where effort_unit = 'hours' limit 1")
    return page if in_hours.empty else _TrawlPage(**vars(page))


class _TrawlPage(Page):
    def t(self, english: str, french: str) -> str:
        text = super().t(english, french)
        for of_traps, of_trawls in _TRAWL_WORDS.items():
            text = text.replace(of_traps, of_trawls)
        return text
