"""What is doubtful in the landings and logbooks themselves."""

from collections.abc import Iterator

from udfs.checks import Check, Status
from warehouse.running.context import JobContext
from warehouse.settings.sections.fishery import FisherySettings
from warehouse.tables import fetch_records, fetch_value

# A logbook's weights are estimates made at sea, so some difference from the dock's is usual.
_WEIGHT_TOLERANCE = 0.25
_MOST_EXCLUDED = 0.5

# For each check: the activities concerned, and what became of them.
_FLAGS = {
    "position_outside_areas": (
        "is_outside_areas",
        "have a position in no fishing polygon. Their area, if any, comes from the settings",
    ),
    "absurd_catch": (
        "has_absurd_catch",
        "exceed fishery.absurd_kg_per_trap. They are used unless fishery.exclude_absurd_catch",
    ),
    "landings_without_area": (
        "area is null",
        "have no area, and are in no area's landings. Load the fishing polygons, or map their "
        "management units or grid squares under [fishery]",
    ),
    "unknown_day": (
        "landing_date is null",
        "have no day of landing. They count as landings, and the next soak may be overstated",
    ),
    "unknown_gear": (
        "gear_code is null",
        "have no gear code. They count as landings only; fishery.gear_names gives codes to names",
    ),
    "no_weight": ("catch_kg is null", "have no weight, and add nothing to the landings"),
}


def data_checks(context: JobContext) -> Iterator[Check]:
    yield from _flags(context)
    yield from _exclusions(context)
    yield from _rejections(context)
    if "logbooks" in context.available:
        yield from _logbooks(context)
        yield from _near_matches(context)


def _flags(context: JobContext) -> Iterator[Check]:
    for name, (condition, outcome) in _FLAGS.items():
        query = f"""
            select year, count(*), coalesce(sum(catch_kg), 0) / 1000, min((load_id, line))
            from marts.fishing_activity where {condition} group by year order by year
        """
        for year, count, tonnes, (load_id, line) in context.connection.sql(query).fetchall():
            message = (
                f"{count:,} of the activities ({tonnes:,.1f} t) {outcome}. "
                f"The first is on line {line} of load {load_id}."
            )
            yield Check(name, "warn", message, year, value=count)


def _exclusions(context: JobContext) -> Iterator[Check]:
    query = """
        select year, sum(n) filter (excluded_reason is not null) / sum(n) as share,
            string_agg(excluded_reason || ' ' || n, ', ' order by n desc, excluded_reason)
        from (select year, excluded_reason, count(*) as n from marts.fishing_activity group by all)
        group by year order by year
    """
    years = context.connection.sql(query).fetchall()
    for year, share, reasons in years:
        share = share or 0.0
        message = f"{share:.0%} of the activities give no catch rate ({reasons or 'none'})."
        status: Status = "warn" if share > _MOST_EXCLUDED else "pass"
        yield Check("excluded_activities", status, message, year, value=share)
    if not years:
        message = "No record is of the species. Check fishery.species_code and species_names."
        yield Check("enough_data", "warn", message)


def _rejections(context: JobContext) -> Iterator[Check]:
    query = """
        select load_id, file_name, rows_rejected from meta.loads
        where kind in ('ziff', 'logbooks') and status = 'current' and rows_rejected > 0 order by 1
    """
    for load_id, name, count in context.connection.sql(query).fetchall():
        message = (
            f"{count:,} of the rows of load {load_id} ({name}) were set aside, so landings may be "
            "short and soak times too long. See meta.rejected_rows."
        )
        yield Check("rows_set_aside", "warn", message, value=count)


def _logbooks(context: JobContext) -> Iterator[Check]:
    connection, settings = context.connection, context.settings.section(FisherySettings)
    query = """
        select count(*) from staging.stg_logbook_activities where is_gear_assumed and not is_in_ziff
    """
    if count := fetch_value(connection, query):
        message = (
            f"{count:,} of the activities are from logbooks that name no gear, and were taken as "
            f"gear {settings.logbook_gear_code} (fishery.logbook_gear_code)."
        )
        yield Check("gear_assumed", "warn", message, value=count)
    query = """
        select string_agg(distinct species, ', ' order by species) from raw.logbooks
        where try_cast(species as integer) is distinct from ?
            and not list_contains(?::varchar[], lower(species))
    """
    names = [name.lower() for name in settings.species_names]
    if others := fetch_value(connection, query, settings.species_code, names):
        message = f"Logbook rows are not used for {others[:200]}. See fishery.species_names."
        yield Check("other_species", "warn", message)
    query = f"""
        select year(landing_date) as year, count(*) as n_trips,
            count(*) filter (abs(logbook_kg - ziff_kg) > {_WEIGHT_TOLERANCE} * ziff_kg) as n_apart
        from (
            select vessel_id, landing_date, sum(catch_kg) as logbook_kg
            from staging.stg_logbook_activities where is_in_ziff group by all
        ) join (
            select vessel_id, landing_date, sum(catch_kg) as ziff_kg
            from staging.stg_ziff_activities group by all
        ) using (vessel_id, landing_date)
        group by all order by all
    """
    for row in fetch_records(connection, query):
        message = (
            f"{row['n_trips']:,} of the trips are in both sources, and count once, with ZIFF's "
            f"weight. In {row['n_apart']:,} the logbook's differs by over {_WEIGHT_TOLERANCE:.0%}."
        )
        status: Status = "warn" if row["n_apart"] else "pass"
        yield Check("trips_in_both_sources", status, message, row["year"], value=row["n_apart"])


def _near_matches(context: JobContext) -> Iterator[Check]:
    """A logbook trip and a ZIFF landing that match nothing, yet lie days apart, may be one trip."""
    days = context.settings.section(FisherySettings).haul_to_landing_days
    query = """
        select year, count(*), coalesce(sum(catch_kg), 0) / 1000, min((load_id, line))
        from marts.fishing_activity as logged
        where source = 'logbook' and exists (
            from marts.fishing_activity as landed
            where landed.source = 'ziff' and landed.vessel_id = logged.vessel_id
                and abs(landed.landing_date - logged.landing_date) <= ?
        )
        group by year order by year
    """
    found = context.connection.execute(query, [days]).fetchall()
    for year, count, tonnes, (load_id, line) in found:
        message = (
            f"{count:,} of the logbook activities ({tonnes:,.1f} t) are within {days} days of a "
            "ZIFF landing of their vessel that no logbook has, and both count. If they are one "
            "trip, give them one landing date or trip number. "
            f"The first is on line {line} of load {load_id}."
        )
        yield Check("trips_counted_twice", "warn", message, year, value=count)
