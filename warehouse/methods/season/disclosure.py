"""Of the season, only the latest year's quota use may leave, in the weeks that are safe."""

from collections.abc import Iterator
from datetime import date

from duckdb import DuckDBPyConnection

from warehouse.publish.overlapping_stocks import IS_OF_THE_STOCK
from warehouse.publish.vessel_rules import VesselRules, masked_table, unless
from warehouse.publish.weeks import WHOLE_STOCK, shown_weeks
from warehouse.settings import Settings
from warehouse.stocks.views import EVERY_STOCKS_ACTIVITY
from warehouse.store.tables import fetch_value, quote_text

_LATEST = "select year from marts.annual_landings where is_latest"


def disclose(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    years = [year for (year,) in connection.execute(_LATEST).fetchall()]
    shown = [row for year in years for row in _shown_rows(connection, settings, year)]
    listed = ", ".join(quote_text(f"{area} {week}") for area, week in [("", ""), *shown])
    weeks = masked_table(
        f"(from marts.quota_use where year in ({_LATEST}))",
        "year, area, week_ending, quota_t",
        [
            *("landed_to", "landings_to_date_t", "left_t", "share_of_quota", "projected_date"),
            *("is_part", "known_t"),
        ],
        f"area || ' ' || week_ending not in ({listed})",
    )
    # A projection gives the pace, and so the landings of the week from which that is measured.
    is_base_hidden = """left_t > 0
        and lag(is_withheld, 3, false) over (partition by year, area order by week_ending)"""
    projected = unless(is_base_hidden, ["projected_date"])
    return {"marts.quota_use": f"select * replace ({projected}) from ({weeks}) order by all"}


def disclose_nothing(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    return {}


def _shown_rows(
    connection: DuckDBPyConnection, settings: Settings, year: int
) -> Iterator[tuple[str, date]]:
    """A zone is shown if each of its areas is, or has had no landing yet."""
    if len(settings.stocks) > 1 and _is_within_a_larger_stock(connection, settings.stock, year):
        return
    rows = connection.execute(
        """select area, week_ending, known_t = 0, coalesce(logbook_areas, [])
        from marts.quota_use left join marts.zone_landings using (year, area) where year = ?""",
        [year],
    ).fetchall()
    weeks = {row[1] for row in rows}
    query = """select area, least(min(coalesce(landing_date, landing_month)), ?::date)
        from marts.fishing_activity where year = ? and catch_kg > 0 group by area"""
    first_days = dict(connection.execute(query, [max(weeks, default=None), year]).fetchall())
    shown = shown_weeks(VesselRules(connection, settings), year, weeks)
    for zone, week, is_zero, areas in rows:
        landed = [area for area in areas if first_days.get(area, date.max) <= week]
        parts = [WHOLE_STOCK] if zone == "all" else landed
        if is_zero or (parts and all((part, week) in shown for part in parts)):
            yield zone, week


def _is_within_a_larger_stock(connection: DuckDBPyConnection, stock: str, year: int) -> bool:
    """The larger one's weeks less this one's could be a few vessels' catch."""
    query = f"""
        with landed as (
            select stock, load_id, line, catch_kg from {EVERY_STOCKS_ACTIVITY}
            where year = $1 and {IS_OF_THE_STOCK}
        )
        select arg_max(stock, (landed_kg, stock)) from (
            select stock, round(sum(catch_kg)) as landed_kg from landed group by stock
        ) where stock in (
            select stock from landed semi join (from landed where stock = $2) using (load_id, line)
        )"""
    return fetch_value(connection, query, year, stock) not in (stock, None)
