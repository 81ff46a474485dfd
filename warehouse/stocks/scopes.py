"""A scope is one stock on one survey. dbt renders each model once for each, and jobs run in one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.labels import keys_of, matching
from warehouse.errors import OpilioError
from warehouse.loading.seasons import season_sql
from warehouse.settings import Settings
from warehouse.settings.stocks import DEFAULT, LAYOUTS
from warehouse.stocks.selection import SURVEY_TABLES, RowSelection, survey_of_row
from warehouse.store.corrections import corrected_columns, corrected_rows
from warehouse.store.tables import fetch_records, quote_text

# Among the names of what is loaded: what a survey's tows lack, though some methods need it.
NO_POSITIONS, NO_SWEPT_AREA = "no-positions", "no-swept-area"
_AREA_COLUMNS = {
    "tows": ("swept_area_m2", "swept_area_km2"),
    "catches": (
        *("swept_area_m2", "swept_area_km2"),
        *("density_t_per_km2", "density_kg_per_km2", "density_count_per_km2"),
    ),
}
_CURRENT_LOADS = """
    select load_id, kind, file_name, sha256, list(season order by season) as seasons
    from meta.loads join meta.load_seasons using (load_id)
    where is_current group by all order by load_id
"""


@dataclass(frozen=True, eq=False)
class Scope:
    settings: Settings
    survey: str
    # All the stock's surveys. Work that needs no survey is done once, in the scope of the first.
    surveys: Sequence[str]
    # By raw table, the condition on its rows. A table that is not named is seen whole.
    conditions: dict[str, str]
    # The current loads that have rows here, and the kinds and seasons that the stock has data of.
    loads: list[dict[str, Any]]
    loaded: frozenset[str]
    # By kind, why its rows cannot be told from another stock's, in words that follow "needs".
    unassigned: dict[str, str]
    # Its stock is no longer declared, or its survey no longer loaded. It only has results to lose.
    is_gone: bool = False
    # "hauls" or "sets", if the survey came in that layout alone.
    layout: str | None = None
    # In a stock's first scope, the scopes of its other surveys.
    others: tuple["Scope", ...] = ()
    # By kind that has corrections, the columns that they set.
    corrected: dict[str, list[str]] = field(default_factory=dict)

    @property
    def stock(self) -> str:
        return self.settings.stock

    @property
    def is_first(self) -> bool:
        return self.survey == self.surveys[0]

    def label(self, name: str, by_survey: bool) -> str:
        """Such as "biomass (snow_north, summer)". A workspace of one stock never shows it."""
        return labelled(name, self.stock, self.survey if by_survey else None)

    @property
    def is_of_stock(self) -> str:
        """SQL. In the stock "default", the shrimp and production files name their own."""
        if self.stock != DEFAULT:
            return f"stock = {quote_text(self.stock)}"
        names = ", ".join(quote_text(name) for name in self.settings.stocks if name != DEFAULT)
        return f"coalesce(stock, '') not in ({names})" if names else "true"

    @property
    def is_of_survey(self) -> str:
        return f"coalesce(survey, {quote_text(self.survey)}) = {quote_text(self.survey)}"


def labelled(name: str, stock: str | None, survey: str | None) -> str:
    parts = [part for part in (stock, survey) if part not in (None, DEFAULT)]
    return f"{name} ({', '.join(map(str, parts))})" if parts else name


def only_stock(scopes: list[Scope], stock: str | None) -> list[Scope]:
    """For --stock. With none, all of them."""
    names = dict.fromkeys(scope.stock for scope in scopes if not scope.is_gone)
    if stock is not None and stock not in names:
        remedy = "None is declared." if [*names] == [DEFAULT] else f"Use one of {', '.join(names)}."
        raise OpilioError(f'"{stock}" is not a stock of opilio.toml. {remedy}')
    return [scope for scope in scopes if stock in (None, scope.stock)]


def read_scopes(connection: DuckDBPyConnection, settings: Settings) -> list[Scope]:
    """Each stock's, in the order of the settings. Last come those that are gone."""
    loads = fetch_records(connection, _CURRENT_LOADS)
    layouts, corrected = _surveys_loaded(connection), corrected_columns(connection)
    lost = _lost_by_species(connection)

    @cache
    def parts(kind: str, condition: str) -> set[tuple[int, str]]:
        """The load and season of the rows that meet the condition."""
        if condition == "true":
            own = (load for load in loads if load["kind"] == kind)
            return {(load["load_id"], season) for load in own for season in load["seasons"]}
        sources = [f"raw.{all_kinds()[kind].table}"]
        # A correction may give a row to another stock, which then rests on that row's load too.
        if any(name in condition for name in corrected.get(kind, ())):
            sources.append(f"({corrected_rows(kind, corrected[kind])})")
        columns = f"select distinct load_id, {season_sql(all_kinds()[kind])}"
        query = " union ".join(f"{columns} from {each} where {condition}" for each in sources)
        return set(connection.execute(query).fetchall())

    def scope(stock: str, survey: str, surveys: Sequence[str]) -> Scope:
        layout = layouts.get(survey)
        selection = RowSelection(settings.of_stock(stock, survey, layout), survey)
        conditions, doubts = selection.conditions(), selection.unassigned()
        seen, names, unassigned = set[tuple[int, str]](), set[str](), {}
        for kind in {load["kind"] for load in loads}:
            table = all_kinds()[kind].table
            seen |= parts(kind, condition := conditions.get(table, "true"))
            if table in SURVEY_TABLES:
                condition += f" and {selection.is_of_species(table)}"
            names |= {name for _, s in parts(kind, condition) for name in (kind, f"{kind}:{s}")}
            if table in doubts and (found := parts(kind, doubts[table][0])):
                load = next(load for load in loads if load["load_id"] == min(found)[0])
                unassigned[kind] = _how_to_assign(load, doubts[table][1])

        def has(kind: str, *columns: str) -> bool:
            is_given = f"{conditions[kind]} and coalesce({', '.join(columns)}) is not null"
            return kind in names and bool(parts(kind, is_given))

        if "tows" not in names and "catches" in names and not has("catches", "longitude"):
            names.add(NO_POSITIONS)
        if any(has(kind, "pots", "hours_fished") for kind in _AREA_COLUMNS) and not any(
            has(kind, *columns) for kind, columns in _AREA_COLUMNS.items()
        ):
            names.add(NO_SWEPT_AREA)
        if lost and (species := selection.settings.selection.species):
            own_keys = set(keys_of(species))
            for key, lost_in in zip(keys_of(tuple(lost)), lost.values(), strict=True):
                seen.update(lost_in if key in own_keys else ())
        own = [
            load | {"seasons": seasons}
            for load in loads
            if (seasons := [s for s in load["seasons"] if (load["load_id"], s) in seen])
        ]
        found_here = (conditions, own, frozenset(names), unassigned)
        return Scope(
            selection.settings, survey, surveys, *found_here, layout=layout, corrected=corrected
        )

    scopes = []
    for stock in settings.stocks or [DEFAULT]:
        surveys = _surveys_of(settings.of_stock(stock), layouts)
        first, *others = (scope(stock, survey, surveys) for survey in surveys)
        scopes += [replace(first, others=tuple(others)), *others]
    return scopes + _gone(connection, settings, scopes)


def _lost_by_species(connection: DuckDBPyConnection) -> dict[str, list[tuple[int, str]]]:
    """The loads and seasons that set records of a species aside.

    A stock's landings rest on such a load, even if it kept none of them.
    """
    query = """
        select species, list(distinct (load_id, season)) from (
            select distinct load_id,
                coalesce(cells ->> 'species', cells ->> 'species_code') as species
            from meta.rejected_rows where is_lost
        )
        join meta.load_seasons using (load_id)
        semi join (from meta.loads where kind in ('ziff', 'logbooks')) using (load_id)
        where species is not null group by species"""
    return dict(connection.execute(query).fetchall())


def _surveys_loaded(connection: DuckDBPyConnection) -> dict[str, str | None]:
    """By name, and with the layout of those that have just one of LAYOUTS."""
    rows = " union ".join(
        f"select {survey_of_row(table)} as survey, '{table}' as kind from raw.{table}"
        for table in SURVEY_TABLES
    )
    query = f"select survey, if(count(*) = 1, min(kind), null) from ({rows}) group by 1 order by 1"
    found = connection.execute(query).fetchall()
    return {survey: kind if kind in LAYOUTS else None for survey, kind in found}


def _surveys_of(settings: Settings, layouts: dict[str, str | None]) -> list[str]:
    """Those of a stock's surveys that are loaded. The first is the one to advise from."""
    if named := [name.lower() for name in settings.selection.surveys]:
        loaded = (survey for name in named for survey in matching(name, layouts))
        return list(dict.fromkeys(loaded)) or named[:1]
    of_tows = [survey for survey, layout in layouts.items() if not layout] or [DEFAULT]
    # Hauls and sets have no species, so one of several stocks must name their survey to get them.
    if len(settings.stocks) > 1 and settings.stock != DEFAULT:
        return of_tows
    return of_tows + [survey for survey in layouts if survey not in of_tows]


def _how_to_assign(load: dict[str, Any], lacking: str) -> str:
    flag = "--stock NAME" if lacking == "stock" else "--column \"species = 'NAME'\""
    return (
        f"a {lacking} for every row of {load['file_name']}, which several stocks could claim: "
        f"`opilio unload {load['load_id']}`, then load it with {flag}"
    )


def _gone(connection: DuckDBPyConnection, settings: Settings, scopes: list[Scope]) -> list[Scope]:
    present = {(scope.stock, each) for scope in scopes for each in (scope.survey, None)}
    standing = connection.execute(
        """select distinct stock, survey from (
            from meta.runs qualify run_id = max(run_id) over (partition by job, stock, survey)
        ) where results_run_id is not null and stock is not null order by all"""
    ).fetchall()
    gone = []
    for stock, survey in (key for key in standing if key not in present):
        # The survey "" is no survey's name, so that scope has only the stock's own jobs.
        name, own = survey or "", settings.of_stock(stock)
        gone.append(Scope(own, name, [""], {}, [], frozenset(), {}, is_gone=True))
    return gone
