"""The rows of each raw table that a stock sees, on one of its surveys."""

from collections.abc import Iterable
from dataclasses import dataclass

from loaders.kinds import all_kinds
from loaders.labels import label_key, matching
from warehouse.settings import Settings
from warehouse.settings.stocks import DEFAULT, LAYOUTS, Selection
from warehouse.store.tables import quote_text

# The tables whose rows say that there is a survey, and the survey of their rows that name none.
SURVEY_TABLES = dict.fromkeys(("tows", "crabs", "catches"), DEFAULT) | {
    layout: layout for layout in LAYOUTS
}
SPECIES_COLUMNS = dict.fromkeys(("crabs", "catches", "logbooks"), "species") | {
    "ziff": "species_code"
}
_NAMES_NO_STOCK = f"coalesce(stock, '{DEFAULT}') = '{DEFAULT}'"
_IS_OF_A_ZONE = "(coalesce(lower(area), 'all') not in ('all', 'total', 'stock', 'toutes'))"


def survey_of_row(table: str) -> str:
    return f"coalesce(lower(survey), '{SURVEY_TABLES.get(table, DEFAULT)}')"


def is_among(column: str, labels: Iterable[str]) -> str:
    keys = ", ".join(label_key(quote_text(label)) for label in labels)
    return f"coalesce({label_key(column)} in ({keys}), false)"


def takes_survey(selection: Selection, survey: str) -> bool:
    return not selection.surveys or bool(matching(survey, map(str.lower, selection.surveys)))


@dataclass(frozen=True)
class RowSelection:
    """`settings` are the stock's own. Conditions are SQL over a raw table's columns."""

    settings: Settings
    survey: str

    def conditions(self) -> dict[str, str]:
        """By table. `other_strata` is of raw.strata: this survey's, in other stocks' areas."""
        survey = quote_text(self.survey)
        found = {table: f"{survey_of_row(table)} = {survey}" for table in SURVEY_TABLES}
        is_of_survey = f"lower(survey) = {survey}"
        for table, columns in {
            "strata": ("area", "stratum"),
            "haul_strata": ("area",),
            "grid": ("polygon",),
        }.items():
            has_own = f"exists (from raw.{table} where {is_of_survey})"
            served = f"if({has_own}, {is_of_survey}, survey is null)"
            found[table] = f"{served} and {self._is_in_areas(*columns)}"
            if table == "strata":
                others = f"{served} and not {self._is_in_areas(*columns)}"
                found["other_strata"] = (
                    f"{others} and exists (from raw.strata where {found[table]})"
                )
        is_mapped = "polygon_set not in ('kriging', 'strata')"
        found["polygons"] = f"{is_mapped} or {self._is_in_areas('name')}"
        found["hauls"] += f" and {self._is_in_areas('area')}"
        found |= {table: self.is_of_species(table) for table in ("logbooks", "ziff")}
        if self.settings.stocks:
            tables = (kind.table for kind in all_kinds().values() if "stock" in kind.options)
            found |= {table: self._is_of_stock(table) for table in tables}
        return found

    def _is_of_stock(self, table: str) -> str:
        """For what is already a total. The stock "default" takes what no other is named in."""
        stock, stocks = self.settings.stock, self.settings.stocks
        if stock == DEFAULT:
            others = [name for name in stocks if name != DEFAULT]
            return f"not {is_among('stock', others)}" if others else "true"
        own = is_among("stock", [stock])
        if len(stocks) == 1:
            return f"{own} or {_NAMES_NO_STOCK}"
        if table == "quotas" and self._are_told_apart_by_area():
            return f"{own} or {_NAMES_NO_STOCK} and {_IS_OF_A_ZONE}" if stocks[stock].areas else own
        return own

    def _are_told_apart_by_area(self) -> bool:
        """Stocks of one species can share a file of quotas by zone."""
        stocks = self.settings.stocks.values()
        return len({frozenset(map(str.lower, each.species)) for each in stocks}) == 1

    def is_of_species(self, table: str) -> str:
        """Crabs and catches of other species stay in view, since they show where tows were made."""
        if not (species := self.settings.selection.species) or table not in SPECIES_COLUMNS:
            return "true"
        column = SPECIES_COLUMNS[table]
        return f"({column} is null or {is_among(column, species)})"

    def unassigned(self) -> dict[str, tuple[str, str]]:
        """By table, the rows that several stocks could claim, and what they would have to name."""
        found = {}
        for table, column in SPECIES_COLUMNS.items():
            rivals = list(self.settings.stocks.values())
            if table in SURVEY_TABLES:
                rivals = [each for each in rivals if takes_survey(each, self.survey)]
            if (
                len({frozenset(map(str.lower, each.species)) for each in rivals} - {frozenset()})
                > 1
            ):
                found[table] = (f"{column} is null and ({self.conditions()[table]})", "species")
        for kind in all_kinds().values():
            stocks = self.settings.stocks
            if "stock" in kind.options and len(stocks) > 1 and DEFAULT not in stocks:
                is_shared = kind.table == "quotas" and self._are_told_apart_by_area()
                is_shared &= all(each.areas for each in stocks.values())
                unnamed = _NAMES_NO_STOCK + f" and not {_IS_OF_A_ZONE}" * is_shared
                found[kind.table] = (unnamed, "stock")
        return found

    def _is_in_areas(self, *columns: str) -> str:
        areas = self.settings.selection.areas
        return (
            f"({' or '.join(is_among(column, areas) for column in columns)})" if areas else "true"
        )
