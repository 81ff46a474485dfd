"""What the shrimp sections share: names in both languages, and one stock's rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from warehouse.report.page import Page

MILLION = 1e6
_TERMS = {
    "year": ("Year", "Année"),
    "length": ("Carapace length (mm)", "Longueur de carapace (mm)"),
    "millions": ("Shrimp (millions)", "Crevettes (millions)"),
    "rate": ("Rate per year", "Taux annuel"),
    "observed": ("Observed", "Observé"),
    "fitted": ("Fitted", "Ajusté"),
    "catch": ("Catch", "Captures"),
    "survey": ("Survey", "Relevé"),
    "recruits": ("Recruits", "Recrues"),
    "males": ("Males of age 2 and over", "Mâles de 2 ans et plus"),
    "primiparous": ("Primiparous females", "Femelles primipares"),
    "multiparous": ("Multiparous females", "Femelles multipares"),
    "females": ("Females", "Femelles"),
    "natural_mortality": ("Natural mortality", "Mortalité naturelle"),
    "fishing_mortality": ("Fishing mortality", "Mortalité par pêche"),
    "full": ("Full", "Complet"),
    "constant_catchability": ("Constant catchability", "Capturabilité constante"),
    "constant_sex_change": ("Constant sex change", "Changement de sexe constant"),
}
_SEASONS = (("spring", "printemps"), ("summer", "été"), ("autumn", "automne"), ("winter", "hiver"))


def term(page: Page, key: str) -> str:
    return page.t(*_TERMS[key])


def source_in_season(page: Page, source: str, season: int) -> str:
    return f"{term(page, source)}, {page.t(*_SEASONS[season - 1])}"


@dataclass(frozen=True)
class StockResults:
    page: Page
    name: str

    def rows(self, table: str, order_by: str = "year") -> pd.DataFrame:
        query = f"from results.shrimp_{table} where stock = ? order by {order_by}"
        return self.page.query(query, self.name)


def each_stock(page: Page, table: str) -> Iterator[StockResults]:
    """The stocks that have rows in a table. The workspace's own is named at the report's head."""
    names = page.query(f"select distinct stock from results.shrimp_{table} order by 1")["stock"]
    for name in names:
        if len(names) > 1 or name != page.settings.stock:
            page.heading(page.t(f"Stock “{name}”", f"Stock « {name} »"))
        yield StockResults(page, name)
