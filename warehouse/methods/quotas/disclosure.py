"""Quotas and official landings are public. Sums of the logbooks keep the vessel rules."""

from duckdb import DuckDBPyConnection

from warehouse.publish.vessel_rules import VesselRules, masked_table, withheld_landings
from warehouse.settings import Settings


def disclose(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    # A zone of several areas, less those that are shown elsewhere, would give the others away.
    hidden_zone = f"""landings_source is not distinct from 'logbooks' and exists (
        select 1 from (select unnest(logbook_areas) as area)
        where {VesselRules(connection, settings).hidden_areas()}
    )"""
    years = sorted(withheld_landings(connection, settings))
    hidden_year = (
        f"landings_source is not distinct from 'logbooks' and list_contains({years}::int[], year)"
    )
    return {
        "marts.zone_landings": masked_table(
            "marts.zone_landings",
            "area, year, is_in_stock, quota_t, landings_source, is_open",
            ["landings_t", "share_of_quota"],
            hidden_zone,
        ),
        "marts.stock_landings": masked_table(
            "marts.stock_landings",
            "year, quota_t, landings_source, is_open",
            ["landings_t", "landed_to"],
            hidden_year,
        ),
        "meta.checks": f"""
            from meta.checks
            where check_name in ('zone_without_landings', 'no_stock_quota')
                or check_name = 'over_quota' and (year, subject) in (
                    select (year, area) from marts.zone_landings where not ({hidden_zone})
                )
        """,
    }
