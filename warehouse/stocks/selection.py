"""The rows of each raw table that a stock sees, on one of its surveys."""

from collections.abc import Iterable
from dataclasses import dataclass

from loaders.kinds import all_kinds
from warehouse.settings import Settings
from warehouse.settings.stocks import DEFAULT, Selection
from warehouse.store.tables import quote_text

SURVEY_OF_ROW = f"coalesce(lower(survey), '{DEFAULT}')"
# The tables whose rows say that there is a survey, and the column of each kind's species.
SURVEY_TABLES = ("tows", "crabs", "catches", "hauls")
SPECIES_COLUMNS = dict.fromkeys(("crabs", "catches", "logbooks"), "species") | {
    "ziff": "species_code"
}


def label_key(label: str) -> str:
    """SQL for the form in which two labels are compared, as the macro `species_key` has it."""
    return rf"regexp_replace(lower(strip_accents(({label})::varchar)), '^0+|[^\pL\pN]', '', 'g')"


def is_among(column: str, labels: Iterable[str]) -> str:
    keys = ", ".join(label_key(quote_text(label)) for label in labels)
    return f"coalesce({label_key(column)} in ({keys}), false)"


def takes_survey(selection: Selection, survey: str) -> bool:
    return not selection.surveys or survey in map(str.lower, selection.surveys)


@dataclass(frozen=True)
class RowSelection:
    """`settings` are the stock's own. Conditions are SQL over a raw table's columns."""

    settings: Settings
    survey: str

    def conditions(self) -> dict[str, str]:
        """By table. `other_strata` is of raw.strata: this survey's, in other stocks' areas."""
        own, is_of_survey = self.settings.selection, f"{SURVEY_OF_ROW} = {quote_text(self.survey)}"
        found = dict.fromkeys(SURVEY_TABLES, is_of_survey)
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
        if len(self.settings.stocks) > 1:
            # Hauls and sets have no species, so a stock must name their survey to get them.
            found["sets"] = is_among("survey", own.surveys) if own.surveys else "false"
            found["set_strata"] = f"exists (from raw.sets where {found['sets']})"
            if not own.surveys:
                found["hauls"] = found["haul_strata"] = "false"
        if self.settings.stocks:
            for kind in all_kinds().values():
                if "stock" in kind.options:
                    found[kind.table] = is_among("stock", [self.settings.stock])
                    if len(self.settings.stocks) == 1:
                        found[kind.table] += f" or coalesce(stock, '{DEFAULT}') = '{DEFAULT}'"
        return found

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
            if "stock" in kind.options and len(self.settings.stocks) > 1:
                found[kind.table] = (f"coalesce(stock, '{DEFAULT}') = '{DEFAULT}'", "stock")
        return found

    def _is_in_areas(self, *columns: str) -> str:
        areas = self.settings.selection.areas
        return (
            f"({' or '.join(is_among(column, areas) for column in columns)})" if areas else "true"
        )
