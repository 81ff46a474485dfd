"""Runs the quotas job. dbt has made its tables, so only their checks are left."""

from collections.abc import Iterator

from udfs.checks import Check
from warehouse.fishery.landings import compared_sources, require_one_quota_each
from warehouse.running.context import JobContext

# Landings beyond this share of the quota are more likely a unit or a zone mistaken than an overrun.
_MAX_SHARE = 1.1


def run(context: JobContext) -> None:
    require_one_quota_each(context)
    context.record([*_checks(context), *compared_sources(context)])


def _checks(context: JobContext) -> Iterator[Check]:
    connection = context.connection
    query = f"""select year, area, share_of_quota, landings_t - quota_t from marts.zone_landings
        where landings_t > {_MAX_SHARE} * quota_t order by all"""
    for year, area, share, excess_t in connection.sql(query).fetchall():
        message = f"Landings are {excess_t:,.0f} t over the quota. Check the units and the zone."
        yield Check("over_quota", "warn", message, year, area, share, excess_t)
    query = """
        select area from marts.zone_landings
        where quota_t > 0 and year in (select year from marts.fishing_season)
        group by area having count(landings_source) = 0 order by area
    """
    for (area,) in connection.sql(query).fetchall():
        message = "This zone has a quota and no landings. Name it as the fishing areas are named."
        yield Check("zone_without_landings", "warn", message, subject=area)
    query = """
        select string_agg(year::varchar, ', ' order by year) from (
            select year from staging.stg_quotas where quota_t is not null
            except select year from marts.stock_landings where quota_t is not null
        )
    """
    if years := connection.sql(query).fetchall()[0][0]:
        message = (
            f"The stock has no quota in {years}: one of its areas lacks one, or no zone is in "
            "fishery.stock_areas. Correct that, or give the stock a row with the area all."
        )
        yield Check("no_stock_quota", "warn", message)
