"""Finds the figures that differ from the last snapshot's by the records of too few vessels.

Each snapshot keeps the rules by itself, but two of them can be subtracted. So a digest of each
vessel's records stays in the workspace, as they were at the last snapshot that showed any.
"""

from duckdb import DuckDBPyConnection

from warehouse.publish.vessel_rules import VesselRules
from warehouse.publish.withholding import shows_the_fishery
from warehouse.settings import Settings
from warehouse.store.files import move_into_place
from warehouse.store.tables import quote_text
from warehouse.store.workspace import Workspace

_LEDGER_NAME = "published_vessels.parquet"
_FIGURES_NAMED = 5


def small_change_warnings(workspace: Workspace, settings: Settings) -> list[str]:
    """Call it once for each snapshot, with the lock: it also renews the digests."""
    ledger = workspace.state / _LEDGER_NAME
    renewed = ledger.with_suffix(".partial")
    with workspace.read(spatial=False) as connection:
        rules = VesselRules(connection, settings)
        if not (
            rules.is_built("marts.fishing_activity") and shows_the_fishery(connection, settings)
        ):
            return []
        connection.execute(f"copy ({_digests(settings)}) to {quote_text(renewed)} (format parquet)")
        least = rules.rule.min_vessels
        figures = _changed(connection, str(ledger), str(renewed), least) if ledger.exists() else []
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
    listed = ", ".join(map(quote_text, stock))
    in_stock = "area is not null" if stock == "all" else f"list_contains([{listed}], area)"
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
