"""What is doubtful in the landings and logbooks themselves."""

from collections.abc import Iterator

from udfs.checks import Check, Status
from warehouse.methods.cpue.calendar_checks import calendar_checks
from warehouse.methods.cpue.flags import flagged_activities
from warehouse.methods.cpue.logbook_checks import logbook_checks
from warehouse.running.context import JobContext

_MOST_EXCLUDED = 0.5
_VESSELS_NAMED = 3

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
    "no_weight": (
        "lacks_weight and catch_count is null",
        "lack a weight. From fishery.max_lost_share of its records, an area's landings are unknown",
    ),
    "other_catch_unit": (
        "catch_amount is null and coalesce(catch_kg, catch_count) is not null",
        "give no catch rate, being weighed where most of their area's are counted, or the reverse. "
        "Give them an area of their own",
    ),
}


def data_checks(context: JobContext) -> Iterator[Check]:
    yield from flagged_activities(context, _FLAGS)
    yield from calendar_checks(context)
    yield from _spellings(context)
    yield from _exclusions(context)
    yield from _rejections(context)
    if "logbooks" in context.available:
        yield from logbook_checks(context)


def _spellings(context: JobContext) -> Iterator[Check]:
    """Leading zeros are no news, nor is a vessel that the settings give an alias."""
    query = """
        select string_agg('"' || spelling || '"', ' = ' order by spelling) from staging.stg_vessels
        group by vessel_id
        having count(distinct ltrim(spelling, '0')) > 1 and not bool_or(is_alias) order by 1
    """
    if found := [spellings for (spellings,) in context.connection.sql(query).fetchall()]:
        message = (
            f"{len(found):,} of the vessels are written in several ways, and each counts as one: "
            f"{'; '.join(found[:_VESSELS_NAMED])[:300]}. staging.stg_vessels lists them all. To "
            "confirm one, give it an entry under [fishery.vessel_aliases]."
        )
        yield Check("vessel_spellings", "warn", message, value=len(found))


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
            "unknown and soak times too long. See meta.rejected_rows."
        )
        yield Check("rows_set_aside", "warn", message, value=count)
