"""The rule's published results, and the words for them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from warehouse.report.advice import ZONES
from warehouse.report.names import series_name
from warehouse.report.page import Page
from warehouse.report.survey_terms import unit_name
from warehouse.settings.stocks import DEFAULT

# By column of results.rule_status: its short name there, and its words.
POINTS = {
    "limit_point": ("limit", "limit reference point", "point de référence limite"),
    "upper_point": ("upper", "upper reference point", "point de référence supérieur"),
    "reference": ("reference", "reference level", "niveau de référence"),
}
FORMS = {
    "harvest_rate": ("a harvest rate on the index", "un taux d’exploitation appliqué à l’indice"),
    "removals": (
        "a harvest rate on the number of animals, discards included",
        "un taux d’exploitation appliqué à l’effectif, rejets compris",
    ),
    "tier_4": ("Alaska’s Tier 4", "le niveau 4 de l’Alaska"),
    "tier_5": (
        "Alaska’s Tier 5, the mean catch of stated years",
        "le niveau 5 de l’Alaska, soit la capture moyenne d’années données",
    ),
    "ratio": (
        "last year’s catch times the index’s ratio",
        "la capture de l’an dernier multipliée par le rapport de l’indice",
    ),
}


@dataclass(frozen=True)
class Results:
    page: Page
    # A row each, or None: Tier 5 may have no index, and a status may have no catch.
    status: Any
    advice: Any
    # By year.
    index: pd.DataFrame
    # Counts are shown in millions: the unit's words, and what to divide by.
    unit: str
    divisor: float

    @classmethod
    def read(cls, page: Page) -> "Results":
        tables = (page.query(f"from results.rule_{name}") for name in ("status", "advice"))
        status, advice = (rows.iloc[0] if len(rows) else None for rows in tables)
        index = page.query("from results.rule_index order by year").set_index("year")
        unit = "" if status is None else status["unit"]
        if unit in ("count", "crabs") and index["estimate"].max() >= 1e7:
            return cls(page, status, advice, index, "millions", 1e6)
        return cls(page, status, advice, index, unit_name(page, unit), 1)

    @property
    def is_empty(self) -> bool:
        return self.status is None and self.advice is None

    @property
    def points(self) -> dict[str, float]:
        """Those that are set."""
        return {name: self.status[name] for name in POINTS if pd.notna(self.status[name])}

    @property
    def axis_label(self) -> str:
        return f"{self.page.t('Index', 'Indice')} ({self.unit})"

    @property
    def index_name(self) -> str:
        rows = self.page.query(
            f"""select job, series, area, coalesce(nullif(survey, '{DEFAULT}'), ''), factor
            from results.rule_input order by all"""
        )
        names = [series_name(self.page, *labels) for *labels, _ in rows.to_numpy()]
        if (rows["factor"] == 1).all():
            return " + ".join(names)
        factors = (self.page.number(each, significant_digits(each)) for each in rows["factor"])
        return " + ".join(f"{factor} × {name}" for factor, name in zip(factors, names, strict=True))

    def level(self, value: float, has_unit: bool = True) -> str:
        is_named = has_unit and self.status["unit"] != "relative"
        return self.page.number(value / self.divisor) + f"\u00a0{self.unit}" * is_named

    def point_name(self, name: str) -> str:
        return self.page.t(*POINTS[name][1:])

    def zone_name(self, zone: object) -> str:
        return self.page.t(*ZONES.get(str(zone), ("", "")))


def significant_digits(value: float) -> int:
    """The decimals of six significant figures, less trailing zeros."""
    mantissa, exponent = f"{value:.5e}".split("e")
    return max(0, len(mantissa.rstrip("0").partition(".")[2]) - int(exponent))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
