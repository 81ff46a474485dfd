"""What a workspace is told when its files hold more species or categories than a stock can have."""

import json
from collections.abc import Iterable

from duckdb import DuckDBPyConnection

from loaders.labels import label_key
from udfs.checks import Check
from warehouse.errors import OpilioError
from warehouse.settings.stocks import MOST_CATEGORIES, stock_name
from warehouse.stocks.scopes import Scope
from warehouse.stocks.selection import RowSelection
from warehouse.store.tables import fetch_value

_MOST_DRAFTED = 12
# The check and the dbt test that fail when one stock would hold several species.
_OF_SEVERAL_SPECIES = {"species", "one_species_is_assessed"}


def drafted_stocks(connection: DuckDBPyConnection, checks: Iterable[Check]) -> str:
    """If these checks failed for mixed species, a [stocks] table for each of the commonest."""
    failed = {name for c in checks if c.status == "fail" for name in (c.name, c.subject)}
    if failed.isdisjoint(_OF_SEVERAL_SPECIES):
        return ""
    query = f"""
        select min(species) from (
            select species from raw.crabs union all select species from raw.logbooks
        ) where species is not null
        group by {label_key("species")} order by count(*) desc, 1 limit {_MOST_DRAFTED}
    """
    tables = [
        f"[stocks.{stock_name(species)}]\nspecies = [{json.dumps(species, ensure_ascii=False)}]"
        for (species,) in connection.execute(query).fetchall()
    ]
    lines = ["", "To assess each species, add this to opilio.toml:", *tables]
    return "\n".join(lines) if len(tables) > 1 else ""


def refuse_too_many_categories(connection: DuckDBPyConnection, scope: Scope) -> None:
    """Each category has a row for every tow, so that thousands of them would fill the memory."""
    n_categories = len(scope.settings.value("survey.categories")) * ("crabs" in scope.loaded)
    if "catches" in scope.loaded:
        selection = RowSelection(scope.settings, scope.survey)
        rows = f"{scope.conditions['catches']} and {selection.is_of_species('catches')}"
        query = f"select count(distinct (species, category)) from raw.catches where {rows}"
        n_categories += fetch_value(connection, query)
    if n_categories > MOST_CATEGORIES:
        raise OpilioError(
            f"{scope.label('The survey', by_survey=True)} has {n_categories:,} categories, over "
            f"the limit of {MOST_CATEGORIES:,}. Nothing was run. Select its species in "
            "[stocks.NAME], or load the catches again with fewer categories."
        )
