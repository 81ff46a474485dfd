"""Reads marts.stock_landings for a job. No check quotes a figure, since checks are published."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from udfs.checks import Check, Status
from warehouse.errors import OpilioError
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records, fetch_value

if TYPE_CHECKING:
    import pandas as pd

# Landings that have no area matter past this share of the stock's.
_NEGLIGIBLE_SHARE = 0.01
# Logbooks hold estimates made on deck, so they stray a little from what was weighed ashore.
_USUAL_SHARES = (0.9, 1.1)


def read_stock_landings(context: JobContext) -> tuple["pd.DataFrame", list[Check]]:
    """The finished years whose landings are known, with year, landings_t, source and n_vessels."""
    require_one_row_a_year(context, "landings", "landings")
    require_one_row_a_year(context, "stage_series", "rows of the stage series")
    require_one_quota_each(context)
    rows = context.connection.sql(
        """select year, stock.landings_t, landings_source as source, no_area_t,
            if(source = 'logbooks', n_vessels, null)::double as n_vessels
        from marts.stock_landings as stock left join marts.annual_landings using (year)
        where stock.landings_t is not null and stock.is_open is not true order by year"""
    ).df()
    checks = [
        *compared_sources(context, "pass"),
        *_of_logbooks(context, rows[rows["source"] == "logbooks"]),
    ]
    return rows.drop(columns="no_area_t"), checks


def compared_sources(context: JobContext, of_logbooks: Status = "warn") -> Iterator[Check]:
    """`of_logbooks` is the status of a gap in them that the official landings fill."""
    query = """select year, files_disagree, landings_source = 'part' as is_part, is_open,
        logbook_share not between ? and ? as differs from marts.stock_landings order by year"""
    rows = fetch_records(context.connection, query, *_USUAL_SHARES)
    for year in (row["year"] for row in rows if row["files_disagree"]):
        message = (
            "The landings file, the stage series and the quotas file do not all agree. The first "
            "of those that has the year was used."
        )
        yield Check("landings_disagree", "warn", message, year)
    for year in (row["year"] for row in rows if row["is_part"]):
        message = (
            "The logbooks hold only a part of the landings, so the year's catch is unknown. Load "
            "its official landings, or complete the records that lack a weight or an area or were "
            "set aside (see marts.fishing_activity and meta.rejected_rows). A position in no "
            "fishing polygon has no area."
        )
        yield Check("landings_partial", "warn", message, year)
    for year in (row["year"] for row in rows if row["is_open"]):
        message = (
            "The season is still open, so no model takes its landings for the year's. When it "
            'is over, set fishery.open_season = "none".'
        )
        yield Check("season_open", "warn", message, year)
    if any(row["differs"] for row in rows):
        message = (
            "In some years the logbooks are over 10% from the official landings, which were used. "
            "See logbook_share in marts.stock_landings."
        )
        yield Check("logbook_share", of_logbooks, message)


def _of_logbooks(context: JobContext, rows: "pd.DataFrame") -> Iterator[Check]:
    if rows.empty:
        return
    message = "Landings were summed from the logbooks, and are too low unless all are loaded."
    query = "select count(logbook_share) from marts.stock_landings"
    is_compared = fetch_value(context.connection, query) > 0
    yield Check("logbook_landings", "pass" if is_compared else "warn", message)
    for year in rows.loc[rows["no_area_t"] > _NEGLIGIBLE_SHARE * rows["landings_t"], "year"]:
        message = "Some logbook landings have no area, and were not counted. Correct them."
        yield Check("landings_incomplete", "warn", message, year)
    query = "select year from staging.stg_daily_landings where n_unweighed > 0"
    lacking = {year for (year,) in context.connection.sql(query).fetchall()}
    for year in sorted(lacking & set(rows["year"])):
        message = "A few logbook records have no weight or were set aside, and were not counted."
        yield Check("landings_incomplete", "warn", message, year)


def require_one_row_a_year(context: JobContext, table: str, label: str) -> None:
    # Parts add up within one file only.
    parts = "count(distinct (fleet, period, port, part))" if table == "landings" else "1"
    repeats = fetch_records(
        context.connection,
        f"""select year, string_agg(file_name || ', line ' || line, ' and ' order by load_id, line)
            as places
        from raw.{table} join meta.loads using (load_id)
        group by year having count(*) > {parts} or count(distinct load_id) > 1 order by year""",
    )
    if repeats:
        raise OpilioError(
            f"The {label} give {repeats[0]['year']} more than once: {repeats[0]['places']}. Keep "
            "one row a year, for the whole stock, and load the file again."
        )


def require_one_quota_each(context: JobContext) -> None:
    query = """
        select year, member, string_agg('line ' || line || ' of load ' || load_id, ' and ')
        from (select *, unnest(if(is_stock, ['all'], members)) as member from staging.stg_quotas)
        group by all having count(*) > 1 order by all limit 1
    """
    for year, area, places in context.connection.sql(query).fetchall():
        raise OpilioError(
            f"Area {area} has more than one quota in {year}: {places}. Leave it one row a year, "
            "and load the file again with --replace."
        )
