"""Finds the figures that differ from the last snapshot's by the records of too few vessels.

Each snapshot keeps the rules by itself, but two of them can be subtracted. So a digest of each
vessel's records stays in the workspace, as they were at the last snapshot that showed any.
"""

from duckdb import DuckDBPyConnection

from warehouse.publish.withholding import shows_the_fishery
from warehouse.running.plan import read_states
from warehouse.settings import Settings
from warehouse.settings.stocks import DEFAULT
from warehouse.stocks.scopes import read_scopes
from warehouse.stocks.selection import is_among
from warehouse.stocks.views import in_scope
from warehouse.store.files import move_into_place
from warehouse.store.tables import quote_text, table_names
from warehouse.store.workspace import Workspace

_FIGURES_NAMED = 5


def small_change_warnings(workspace: Workspace, settings: Settings) -> list[str]:
    """Call it once for each snapshot, with the lock: it also renews the digests."""
    figures, least = [], settings.value("confidentiality.min_vessels")
    with workspace.read(spatial=False) as connection:
        for scope in (each for each in read_scopes(connection, settings) if each.is_first):
            states = read_states(connection, scope)[0].values()
            of_stock = "" if scope.stock == DEFAULT else f"_{scope.stock}"
            ledger = workspace.state / f"published_vessels{of_stock}.parquet"
            renewed = ledger.with_suffix(".partial")
            with in_scope(connection, scope):
                is_built = "marts.fishing_activity" in table_names(connection)
                if scope.is_gone or not (
                    is_built and shows_the_fishery(connection, scope.settings, states)
                ):
                    continue
                digests = _digests(scope.settings)
                connection.execute(f"copy ({digests}) to {quote_text(renewed)} (format parquet)")
            if ledger.exists():
                changed = _changed(connection, str(ledger), str(renewed), least)
                figures += [scope.label(figure, by_survey=False) for figure in changed]
            move_into_place(renewed, ledger)
    if not figures:
        return []
    more = f"; and {len(figures) - _FIGURES_NAMED} more" if len(figures) > _FIGURES_NAMED else ""
    return [
        f"These figures differ from the last snapshot's by the records of fewer than {least} "
        f"vessels: {'; '.join(figures[:_FIGURES_NAMED])}{more}. Whoever has both snapshots or "
        "their reports can subtract them. Give out only one, or wait for more vessels' records."
    ]


def _digests(settings: Settings) -> str:
    """One row per figure and vessel. A file loaded again gives the same digests."""
    stock = settings.value("fishery.stock_areas")
    in_stock = "area is not null" if stock == "all" else is_among("area", stock)
    return f"""
        with vessels as (
            select year, area, gear_code, vessel_id, is_real_vessel, sum(md5_number_lower(concat_ws(
                '|', landing_date, traps, round(catch_kg, 3), catch_count, round(soak_days, 3)
            )))::varchar as digest
            from marts.fishing_activity group by all
        ),
        figures as (
            select *, unnest([
                if({in_stock}, 'the stock', null),
                coalesce('area ' || area, 'no area'),
                coalesce('area ' || area, 'no area') || ', gear ' || gear_code
            ]) as figure, unnest([1, 2, 3]) as detail
            from vessels
        )
        select year, figure, detail, vessel_id, bool_or(is_real_vessel) as is_real_vessel,
            sum(digest::hugeint)::varchar as digest
        from figures where figure is not null group by all
    """


def _changed(connection: DuckDBPyConnection, before: str, now: str, least: int) -> list[str]:
    """A figure with too few vessels on either side was not shown twice."""
    query = """
        select figure || ' in ' || year
        from read_parquet($1) as before full join read_parquet($2) as now
            using (year, figure, detail, vessel_id)
        group by year, figure, detail
        having count(*) filter (before.is_real_vessel) >= $3
            and count(*) filter (now.is_real_vessel) >= $3
            and count(*) filter (
                before.digest is distinct from now.digest
                and coalesce(before.is_real_vessel, now.is_real_vessel)
            ) between 1 and $3 - 1
        order by detail, year desc, figure
    """
    return [figure for (figure,) in connection.execute(query, [before, now, least]).fetchall()]
