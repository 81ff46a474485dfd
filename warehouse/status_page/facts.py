"""Reads all that the status page shows, from the workspace itself."""

import json
from dataclasses import dataclass
from typing import Any

from duckdb import DuckDBPyConnection

from warehouse.store.tables import fetch_records, table_names

Row = dict[str, Any]

# A browser sorts and draws this many at once. The workbook has them all.
MOST_SUSPECTS = 2000
_MOST_LOADS, _MOST_CHANGES, _PAST_SEASONS = 15, 300, 5
_LATEST = "(stock, year) in (select (stock, year) from marts.annual_landings where is_latest)"

_LAST_LOADS = f"select load_id from meta.loads order by load_id desc limit {_MOST_LOADS}"
_LOADS = f"""
    select load_id, loaded_at_utc, kind, file_name, status, rows_kept, rows_rejected, warnings,
        coalesce(n_added, 0) as n_added, coalesce(n_changed, 0) as n_changed
    from meta.loads left join (
        select load_id, count(*) filter (change = 'added') as n_added,
            count(distinct line) filter (change = 'changed') as n_changed
        from meta.record_changes where load_id in ({_LAST_LOADS}) group by load_id
    ) using (load_id)
    where load_id in ({_LAST_LOADS}) order by load_id desc"""
_SET_ASIDE = f"""from meta.rejected_rows
    semi join (from meta.loads where status = 'current') using (load_id)
    where load_id in ({_LAST_LOADS})
    order by load_id desc, line limit {_MOST_CHANGES}"""
_CHANGES = f"""from meta.record_changes where change <> 'added' and load_id in ({_LAST_LOADS})
    order by load_id desc, landing_date, vessel_id, column_name limit {_MOST_CHANGES}"""
# A record may be of several stocks. Earlier seasons are left to marts.suspect_records.
_SUSPECTS = f"""
    from marts.suspect_records where {_LATEST} or rule = 'out_of_season'
    qualify row_number() over (partition by load_id, line, rule, column_name order by stock) = 1
    order by at_stake_t desc nulls last, load_id, line, rule"""
_QUOTA_USE = f"""
    select *, {_LATEST} as is_latest from marts.quota_use
    semi join (from marts.quota_use where {_LATEST}) using (stock, area)
    qualify dense_rank() over (partition by stock, area order by year desc) <= {_PAST_SEASONS + 1}
    order by stock, area <> 'all', area, year, week_ending"""


@dataclass(frozen=True)
class Facts:
    loads: list[Row]
    set_aside: list[Row]
    changes: list[Row]
    unapplied_corrections: list[Row]
    suspects: list[Row]
    quota_use: list[Row]
    # The name and the outer rings of each fishing area, then of the land.
    areas: list[tuple[str, list[list[float]]]]
    land: list[tuple[str, list[list[float]]]]


def read_facts(connection: DuckDBPyConnection) -> Facts:
    is_built = "marts.quota_use" in table_names(connection)
    suspects = fetch_records(connection, _SUSPECTS) if is_built else []
    return Facts(
        fetch_records(connection, _LOADS),
        fetch_records(connection, _SET_ASIDE),
        fetch_records(connection, _CHANGES),
        fetch_records(connection, "from marts.corrections where status <> 'applied' order by all"),
        suspects,
        fetch_records(connection, _QUOTA_USE) if is_built else [],
        *(_rings(connection, name) if suspects else [] for name in ("fishing", "coastline")),
    )


def _rings(connection: DuckDBPyConnection, polygon_set: str) -> list[tuple[str, list[list[float]]]]:
    """Simplified to some 500 m, since a coast can have a million vertices."""
    query = """select name, st_asgeojson(st_simplify(part.geom, 0.005))::varchar from (
            select name, unnest(st_dump(geometry)) as part from raw.polygons where polygon_set = ?
        ) where st_dimension(part.geom) = 2 order by st_area(part.geom) desc, name"""
    shapes = connection.execute(query, [polygon_set]).fetchall()
    return [
        (name, rings[0])
        for name, text in shapes
        if (shape := json.loads(text))["type"] == "Polygon" and (rings := shape["coordinates"])
    ]
