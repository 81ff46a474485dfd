"""Decides what a load replaces of the earlier loads of the same file, or of the same source."""

import json
from collections.abc import Mapping
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.roles import key_sql
from warehouse.errors import OpilioError
from warehouse.loading.arrival import Arrival
from warehouse.loading.overlap import REISSUE_SHARE
from warehouse.loading.seasons import Part, merged_rows, season_sql
from warehouse.store.tables import fetch_records, fetch_value, quote_name

Record = Mapping[str, Any]


def parts_reread(
    connection: DuckDBPyConnection,
    arrival: Arrival,
    options: Record,
    readings: list[dict[str, Any]],
    loaded: list[Part],
) -> list[Part]:
    """Read another way, the same file may give other keys and even other seasons."""
    if options.get("source"):
        return _refreshed(connection, arrival, options["source"], loaded)
    reread = []
    for earlier in readings:
        parts = [part for part in loaded if part.load_id == earlier["load_id"]]
        was = json.loads(earlier["options"])
        is_remapped = any(was.get(name) != options.get(name) for name in ("query", "columns"))
        if parts and (not is_remapped or _corrects(connection, arrival, parts[0])):
            if fetch_value(
                connection, f"select exists ({merged_rows(arrival.kind, parts[0].load_id)})"
            ):
                raise OpilioError(
                    f"{arrival.file_name}: load {parts[0].load_id} merged this file, read another "
                    f"way. Nothing was loaded. Run `opilio unload {parts[0].load_id}` first."
                )
            reread += parts
    return reread


def source_loads(connection: DuckDBPyConnection, source: str) -> list[dict[str, Any]]:
    """Latest first."""
    query = """from meta.loads where (options ->> 'source') = ? and status <> 'withdrawn'
        order by load_id desc"""
    return fetch_records(connection, query, source)


def _corrects(connection: DuckDBPyConnection, arrival: Arrival, earlier: Part) -> bool:
    """A new mapping may mend the last one, or take another year or species from the same file."""
    kind = arrival.kind

    def share(*columns: str) -> bool:
        rows = f"select {', '.join(columns)} from raw.{kind.table} where load_id = ?"
        query = f"select exists ({rows} intersect {rows})"
        return bool(fetch_value(connection, query, arrival.load_id, earlier.load_id))

    if arrival.on_overlap == "add" or not share("line"):
        return False
    species = [quote_name(kind.species)] if kind.species else []
    if arrival.on_overlap == "replace" or share(season_sql(kind), *key_sql(kind), *species):
        return True
    raise OpilioError(
        f"{arrival.file_name}: load {earlier.load_id} read this file with another mapping, and "
        "gave other records. Nothing was loaded. Pass --replace if this mapping corrects that "
        "one, or --add if both belong."
    )


def _refreshed(
    connection: DuckDBPyConnection, arrival: Arrival, source: str, loaded: list[Part]
) -> list[Part]:
    """A source's rows replace those that it gave before for the same seasons."""
    if arrival.on_overlap in ("add", "merge"):
        return []
    own = {load["load_id"] for load in source_loads(connection, source)}
    parts = [p for p in loaded if p.load_id in own and p.season in arrival.rows_by_season]
    for part in parts:
        n_rows = arrival.rows_by_season[part.season]
        if n_rows < REISSUE_SHARE * part.n_rows and arrival.on_overlap != "replace":
            raise OpilioError(
                f"Source {source} now gives {n_rows:,} rows for {part.season_label}, where "
                f"{part.description} has {part.n_rows:,}. Nothing was loaded. Its query must give "
                "whole seasons. If it does, load it by hand with --replace; if not, give the "
                "source merge = true."
            )
    return parts
