"""Gathers each stock's catches and indices, as the rows of results.production_data."""

import json
from collections.abc import Iterator

import pandas as pd

from udfs.checks import Check
from warehouse.errors import OpilioError
from warehouse.fishery.inputs import LANDINGS_INPUTS
from warehouse.fishery.landings import read_stock_landings
from warehouse.methods.production import SERIES
from warehouse.methods.production.confidential import is_withheld
from warehouse.methods.production.settings.production import ProductionSettings, TimedIndex
from warehouse.methods.production.tables import DATA
from warehouse.running.context import JobContext
from warehouse.store.series import chosen_series

# A file's catch below this share of the official landings is a part of them.
_WHOLE_SHARE = 0.9


def read_stocks(
    context: JobContext, settings: ProductionSettings
) -> Iterator[tuple[str, pd.DataFrame, list[Check]]]:
    """Each stock's name, its rows, and what was found in reading them.

    There are several only where the files name stocks that the settings do not declare.
    """
    loaded = context.read("marts.production_series", order_by=["stock", "year", "load_id", "line"])
    names = sorted(set(loaded["stock"])) or [context.settings.stock]
    if len(names) > 1 and settings.indices:
        raise OpilioError(
            f"production.indices would be given to each of {', '.join(names)}. Declare them in "
            "[stocks], and move it to [stocks.NAME.production]."
        )
    for name in names:
        own = loaded[loaded["stock"] == name].assign(source=SERIES)
        catches, checks = _catches(context, own, is_alone=len(names) == 1)
        parts = [
            catches,
            own.assign(observed=own["index_value"], cv=own["index_cv"], unit=own["index_unit"]),
            *(_from_warehouse(context, choice) for choice in settings.indices),
        ]
        rows = pd.concat([p.reindex(columns=DATA.field_names).astype(object) for p in parts])
        is_in_period = rows["year"].between(settings.first_year, settings.last_year)
        rows = rows[rows["observed"].notna() & is_in_period]
        rows = rows.astype({"year": int, "observed": float, "cv": float, "time_of_year": float})
        rows = rows.reset_index(drop=True).assign(stock=name)
        withheld = is_withheld(context.connection, context.settings, rows)
        yield name, rows.assign(is_withheld=withheld), checks


def _catches(
    context: JobContext, own: pd.DataFrame, is_alone: bool
) -> tuple[pd.DataFrame, list[Check]]:
    """Those of the production-series file, if it has any, and else the stock's landings."""
    given = own.assign(observed=own["catch"], unit=own["catch_unit"]).dropna(subset="observed")
    given = given[["year", "observed", "unit", "source"]].drop_duplicates()
    if isinstance(open_season := context.settings.value("fishery.open_season"), int):
        given = given[given["year"] < open_season]
    if not is_alone or context.available.isdisjoint(LANDINGS_INPUTS):
        return given, []
    landed, checks = read_stock_landings(context)
    if given.empty:
        # Logbook rows with no weight, as where catches are counted, do not make a closed year.
        landed = landed[(landed["source"] != "logbooks") | (landed["landings_t"] > 0)]
        return landed.assign(observed=landed["landings_t"], unit="t"), checks
    official = landed[landed["source"] != "logbooks"]
    both = given[given["unit"] == "t"].merge(official, on="year")
    if both["observed"].sum() >= _WHOLE_SHARE * both["landings_t"].sum():
        return given, []
    message = (
        "The catches of the production-series file are only a part of the official landings. "
        "Leave them out of that file or, if it is of another stock, declare both in [stocks]."
    )
    return given, [Check("landings_partial", "fail", message)]


def _from_warehouse(context: JobContext, choice: TimedIndex) -> pd.DataFrame:
    every = context.read("results.index_series", order_by=["job", "series", "area", "year"])
    wanted = choice.model_dump(include={"job", "survey", "series", "area"})
    rows = chosen_series(every, "production.indices", **wanted)
    return rows.assign(
        index_name=choice.label,
        time_of_year=choice.time_of_year,
        observed=rows["estimate"],
        source=choice.job,
        areas=json.dumps([rows["area"].iloc[0]]),
    )
