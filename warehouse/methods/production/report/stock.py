"""One stock's published results, and the words for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from warehouse.report.check_titles import check_title, french_explanation
from warehouse.report.page import Page

_RULES = {
    "current_f": ("Current F", "F actuel"),
    "fmsy": ("Fmsy", "Frmd"),
    "ices": ("ICES rule", "Règle du CIEM"),
    "no_fishing": ("No fishing", "Aucune pêche"),
}


@dataclass(frozen=True)
class StockResults:
    page: Page
    # Its row of results.production_stock.
    row: Any
    # From 1. None if it is the only stock.
    number: int | None

    @property
    def name(self) -> str:
        return str(self.row.stock)

    @property
    def title(self) -> str:
        """The workspace's own stock is named at the head of the report."""
        is_own = self.name == self.page.settings.stock
        return self.page.t("Production model", "Modèle de production") if is_own else self.name

    def exhibit(self, what: str) -> str:
        """The name of a figure or a table. A stock's own may be too long, or unfit for a file."""
        return f"production_{what}" + (f"_{self.number}" if self.number else "")

    def table(self, name: str, order_by: str = "") -> pd.DataFrame:
        """By default in the order in which the job wrote it."""
        order = order_by and f"order by {order_by}"
        query = f"from results.production_{name} where stock = ? {order}"
        return self.page.query(query, self.name)

    def amount(self, value: float) -> str:
        """A catch or a biomass, to three figures: the model supports no more."""
        rounded = float(f"{value:.3g}")
        return self.page.tonnes(rounded) if self.row.unit == "t" else self.page.number(rounded)

    @property
    def unit(self) -> str:
        return "t" if self.row.unit == "t" else self.page.t("unit of the file", "unité du fichier")

    @property
    def b_bmsy(self) -> str:
        return self.page.t("B/Bmsy", "B/Brmd")

    @property
    def f_fmsy(self) -> str:
        return self.page.t("F/Fmsy", "F/Frmd")

    def rule(self, name: str) -> str:
        if name in _RULES:
            return self.page.t(*_RULES[name])
        catch = name.removeprefix("catch_")
        if catch == name or not catch.replace(".", "", 1).isdigit():
            return name
        return self.page.t("Catch of ", "Capture de ") + self.page.number(float(catch))

    def caveat(self) -> str | None:
        """Why there is no advice, or why it is provisional."""
        page, verdict = self.page, self.row.verdict
        if verdict == "accepted":
            return None
        if verdict == "withheld":
            return page.t(
                "The results are withheld: they rest on years in which too few vessels fished. To "
                'publish, run the job with production.withheld_years = "leave_out".',
                "Les résultats ne sont pas diffusés : ils reposent sur des années où trop peu de "
                "navires ont pêché. Pour les publier, relancez le calcul avec "
                'production.withheld_years = "leave_out".',
            )
        names = page.query(
            """select distinct check_name from meta.checks
            where job = 'production' and subject = ? and status = ? order by all""",
            self.name,
            "fail" if verdict == "refused" else "warn",
        )["check_name"]
        if verdict == "provisional":
            return page.t(
                "This advice is provisional: the assessment does not pass all its checks.",
                "Cet avis est provisoire : l’évaluation ne réussit pas toutes ses vérifications.",
            )
        french = " ".join(
            f"{check_title(name, page.language, 'production')}. "
            + french_explanation(name, "production")
            for name in names
        )
        return page.t(
            f"No catch advice can be given. {self.row.reason}",
            f"Aucun avis de capture ne peut être donné. {french}",
        )


def each_stock(page: Page) -> Iterator[StockResults]:
    rows = page.query("from results.production_stock order by stock")
    for number, row in enumerate(rows.itertuples(), start=1):
        yield StockResults(page, row, number if len(rows) > 1 else None)
