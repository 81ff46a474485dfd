"""Folds production.stocks and shrimp.stocks, of formats 1 to 3, into [stocks] or their sections."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.settings.stocks import stock_name

Values = dict[str, Any]

# The settings that format 4 no longer has.
FOLDED = ("production.stocks", "shrimp.stocks", "forecast.landings")
_JOBS = {
    "production": ["production", "production-rules"],
    "shrimp": ["shrimp", "shrimp-jitter", "shrimp-retrospective", "shrimp-profile", "shrimp-aic"],
}


@dataclass(frozen=True)
class Loaded:
    """The stocks that each method's files name, and whether other kinds of file are loaded."""

    names: Mapping[str, Collection[str]] = field(default_factory=dict)
    has_other_files: bool = True


def read_loaded(connection: DuckDBPyConnection) -> Loaded:
    names = {}
    for section, table in (("production", "production_series"), ("shrimp", "shrimp_catch")):
        with suppress(duckdb.CatalogException):  # Format 1 had no production model.
            found = connection.execute(f"select distinct stock from raw.{table}").fetchall()
            names[section] = [name for (name,) in found]
    query = """from meta.loads
        where status = 'current' and kind not like 'shrimp%' and kind <> 'production-series'"""
    return Loaded(names, bool(connection.execute(query).fetchall()))


def folded(given: Mapping[str, Any], loaded: Loaded) -> Values:
    """The settings that take their place."""
    old = {section: given.get(section, {}).get("stocks", {}) for section in _JOBS}
    new: Values = {}
    for section, tables in old.items():
        names = {*tables, *loaded.names.get(section, ())}
        for name, table in tables.items():
            own = (
                _production(table, given[section]) if section == "production" else {"model": table}
            )
            # It is the workspace's own stock if it is the only one, or takes all the landings.
            takes_all = table.get("landings", "production-series") != "production-series"
            if not table.get("areas") and len(names) == 1:
                new[section] = own
            else:
                is_whole = takes_all and not table.get("areas") and name not in _in(loaded, section)
                key = "default" if is_whole and "default" not in new.get("stocks", {}) else name
                stock = _declare(new, key, section, table)
                stock[section] = own
        if any(section in stock for stock in new.get("stocks", {}).values()):
            for name in sorted(names - {*tables, "default"}):
                _declare(new, name, section, {})
    if "stocks" in new:
        has_others = any(
            (_in(loaded, s) and not old[s]) or "default" in _in(loaded, s) for s in old
        )
        if loaded.has_other_files or has_others or len(new) > 1:
            default = new["stocks"].pop("default", {})
            default |= {section: new.pop(section) for section in _JOBS if section in new}
            new["stocks"] = {"default": default, **new["stocks"]}
    return new


def _in(loaded: Loaded, section: str) -> Collection[str]:
    return loaded.names.get(section, ())


def _declare(new: Values, name: str, section: str, table: Mapping[str, Any]) -> Values:
    """Such a stock had one method, so it runs that and the jobs that make its indices."""
    stock: Values = new.setdefault("stocks", {}).setdefault(stock_name(name), {})
    if name != "default":
        indices = [index["job"] for index in table.get("indices", ())]
        stock["jobs"] = list(
            dict.fromkeys([*stock.get("jobs", ["dimensions"]), *_JOBS[section], *indices])
        )
        stock |= {"name_en": name} if stock_name(name) != name else {}
        stock |= {"areas": table["areas"]} if table.get("areas") else {}
    return stock


def _production(table: Mapping[str, Any], general: Mapping[str, Any]) -> Values:
    own = {k: v for k, v in table.items() if k not in ("landings", "areas", "catches", "priors")}
    priors = table.get("priors", {})
    # A stock's prior came before a general fixed value, and a table of names is taken whole.
    fixed = {name: value for name, value in general.get("fixed", {}).items() if name not in priors}
    if general.get("fixed"):
        own["fixed"] = fixed | table.get("fixed", {})
    parts = {
        "priors": {name: prior for name, prior in priors.items() if ":" not in name},
        "index_priors": {name: prior for name, prior in priors.items() if ":" in name},
        "advice": {"catches": table["catches"]} if table.get("catches") else {},
    }
    return own | {name: part for name, part in parts.items() if part}
