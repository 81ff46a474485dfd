"""Whether catches that come already summed are whole, and what was assumed to fill them."""

from collections.abc import Iterator
from typing import Any

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records
from warehouse.survey.missing_data import MissingData

# So many tows without one zero suggest a file that leaves the empty tows out.
_MANY_TOWS = 30

_BY_YEAR_AND_CATEGORY = """
    select coalesce(tows.year, catches.year) as year, category,
        coalesce(sum(n_rows) filter (tow_key is null), 0) as n_without_tow,
        count_if(is_used) as n_given,
        count_if(is_used and is_recorded and is_converted) as n_converted,
        count_if(is_used and is_recorded and greatest(amount, density_per_km2) > 0) as n_positive,
        count_if(is_used and is_recorded) - n_positive as n_empty,
        count_if(would_count and is_repeated) as n_repeated,
        count_if(would_count and not is_recorded and not is_repeated) as n_unrecorded,
        bool_or(layout <> 'tows') as stands_alone,
        bool_or(categories.unit <> catches.unit) as has_other_unit,
        bool_or(condition is not null) as is_of_crabs
    from staging.stg_tow_catches as catches
    join marts.survey_category as categories using (category)
    left join (
        select *, excluded_reason is null as is_used,
            is_used or excluded_reason = 'catch_not_recorded' as would_count
        from marts.survey_tow
    ) as tows using (tow_key)
    group by all
"""


def checks(context: JobContext, missing: MissingData, lost: MissingData) -> Iterator[Check]:
    query = f"""
        from ({_BY_YEAR_AND_CATEGORY}) join marts.survey_year using (year) order by year, category
    """
    for row in fetch_records(context.connection, query):
        year, category = row["year"], row["category"]
        if row["is_of_crabs"] and (row["has_crab_data"] or row["has_other_unit"]):
            message = (
                "These catches are not used: survey.categories has one of the same name, with "
                "crabs of this year or in another unit. Rename one of the two."
            )
            yield Check("catches_unused", "warn", message, year, category)
            continue
        if orphans := row["n_without_tow"]:
            message = f"{orphans:,} catches match no tow that is loaded, and are not counted."
            yield Check("catches_unused", "warn", message, year, category, orphans)
        if row["n_given"] or row["n_repeated"]:
            yield from _filling(row, missing, lost)


def _filling(row: dict[str, Any], missing: MissingData, lost: MissingData) -> Iterator[Check]:
    year, category = row["year"], row["category"]
    if n := row["n_unrecorded"]:
        found, share = f"{n:,} tows have a row with no amount.", n / (n + row["n_positive"])
        treatment = "They are left out; write 0 for an empty tow."
        yield missing.judge("catch_not_recorded", found, treatment, share, year, category)
    if n := row["n_converted"]:
        found = f"{n:,} catches have only a count where a weight is needed, or the reverse."
        treatment, share = "The year's mean weight converts them.", n / row["n_positive"]
        yield missing.judge("catch_converted", found, treatment, share, year, category)
    if n := row["n_repeated"]:
        found = f"{n:,} tows have several rows of this category that are not parts of one catch."
        treatment, share = "They are left out; keep one row.", n / (n + row["n_positive"])
        yield missing.judge("catches_repeated", found, treatment, share, year, category)
    n_filled = row["n_tows_used"] - row["n_given"]
    found = f"{n_filled:,} tows have no row of this category."
    if n_filled and row["stands_alone"] and row["n_empty"]:
        found += " Its empty tows do have one, so these may belong to another survey."
        share = n_filled / row["n_tows_used"]
        yield lost.judge("zero_catches", found, "They count as zeros.", share, year, category)
    elif n_filled:
        yield Check("zero_catches", "pass", f"{found} They count as zeros.", year, category)
    elif row["stands_alone"] and not row["n_empty"] and row["n_given"] >= _MANY_TOWS:
        message = (
            f"None of {row['n_given']:,} tows is empty. If the file leaves empty tows out, the "
            "total is too high: load the tows too."
        )
        yield Check("zero_catches", "warn", message, year, category)
