"""Puts the figure that was last released, with its date, in the place of one that is held."""

from duckdb import DuckDBPyConnection

from warehouse.publish.ledger import DATABASE
from warehouse.store.meta import utc_now
from warehouse.store.tables import quote_name, quote_text

# The tables that keep an earlier figure, and their keys. In any other, a held figure is withheld.
KEYS = {
    "marts.fishing_season": ("area", "year"),
    "marts.landings_by_gear": ("area", "year", "gear_code"),
    "marts.quota_use": ("year", "area", "week_ending"),
    "marts.stock_landings": ("year",),
    "marts.zone_landings": ("area", "year"),
    "results.cpue_grid": ("year", "west_deg", "south_deg", "side_deg"),
    "results.cpue_index": ("area", "year"),
    "results.cpue_soak_curve": ("area", "gear_code", "year"),
    "results.cpue_soak_point": ("area", "gear_code", "year", "soak_day"),
}
# An index averages 1 over the years shown, so an earlier one is scaled by the years in common.
_CENTRED = ("standardised", "ci_low", "ci_high")


def with_earlier_figures(
    connection: DuckDBPyConnection, name: str, stock: str, now: str, unheld: str
) -> str:
    """`now` is the table's query with held figures withheld, and `unheld` the same without."""
    if now == unheld or name not in _kept_tables(connection):
        return f"select *, null::date as as_of from ({now})"
    columns = [column for column, *_ in connection.execute(f"describe {now}").fetchall()]
    figures = [c for c in columns if c not in (*KEYS[name], "is_withheld", "status")]
    is_held = {c: f"(unheld.{c} is not null and now.{c} is null)" for c in figures}
    is_kept = " or ".join(f"{is_held[c]} and earlier.{c} is not null" for c in figures)
    scale = """coalesce(exp(avg(ln(now.standardised / earlier.standardised))
        over (partition by unheld.area)), 1)"""

    def value(column: str) -> str:
        if column in KEYS[name]:
            return f"unheld.{column}"
        if column not in figures:
            return f"if({is_kept}, unheld.{column}, now.{column})"
        earlier = f"earlier.{column}" + f" * {scale}" * (column in _CENTRED)
        return f"if({is_held[column]}, {earlier}, now.{column})"

    return f"""
        select {", ".join(f"{value(column)} as {column}" for column in columns)},
            if({is_kept}, earlier.as_of, null) as as_of
        from ({unheld}) as unheld
        left join (select *, true as is_present from ({now})) as now on {_same(name, "now")}
        left join (
            from {_last_released(name)} where stock = {quote_text(stock)}
            union all by name (from ({unheld}) limit 0)
        ) as earlier on {_same(name, "earlier")}
        where now.is_present or {is_kept}
        order by {", ".join(f"unheld.{key}" for key in KEYS[name])}
    """


def keep_released(connection: DuckDBPyConnection, name: str) -> None:
    """Keeps the rows of the public copy's table, in the place of those with the same key."""
    rows = f"""select * replace (coalesce(as_of, date '{utc_now():%Y-%m-%d}') as as_of)
        from public_copy.{name}"""
    if name in _kept_tables(connection):
        rows += f""" union all by name select earlier.* from {_last_released(name)} as earlier
            anti join public_copy.{name} as unheld
            on earlier.stock = unheld.stock and {_same(name, "earlier")}"""
    connection.execute(f"create or replace table {_last_released(name)} as {rows}")


def _same(name: str, other: str) -> str:
    return " and ".join(f"unheld.{key} is not distinct from {other}.{key}" for key in KEYS[name])


def _last_released(name: str) -> str:
    return f"{DATABASE}.main.{quote_name(name)}"


def _kept_tables(connection: DuckDBPyConnection) -> set[str]:
    query = f"select table_name from duckdb_tables() where database_name = '{DATABASE}'"
    return {name for (name,) in connection.execute(query).fetchall()}
