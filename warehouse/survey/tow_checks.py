"""Holds what the settings assume about tows against the tows themselves."""

import calendar
from collections.abc import Iterator

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.region import RegionSettings
from warehouse.store.tables import fetch_records

# A survey may begin or end with a few tows outside its season.
_USUAL_SHARE_OUTSIDE_SEASON = 0.05
# A fathom is 1.83 m, and a chart is seldom 30% off.
_DEPTH_RATIOS = (0.7, 1.4)
# Tows so many days apart are two surveys, if over this share of them repeat a stratum or a square.
_BOUTS_APART_DAYS, _REPEATED_SHARE, _SQUARE_KM = 75, 0.1, 25
_REMEDIES = {
    "doubtful_match": (
        "Their crabs or catches name another station, or have the crab numbers of two tows. Give "
        "each record the id of its tow."
    ),
    "wrong_longitude_sign": "Correct the sign of their longitudes, or region.unsigned_longitude.",
    "outside_region": "Correct the file, or set region.longitude_range and latitude_range.",
    "implausible_swept_area": "Check its unit, or widen survey.swept_area_range_m2.",
}


def checks(context: JobContext) -> Iterator[Check]:
    yield from _two_bouts(context)
    yield from _two_layouts(context)
    yield from _faulty_tows(context)
    yield from _outside_season(context)
    yield from _unsigned_longitudes(context)
    yield from _depth_unit(context)


def _two_bouts(context: JobContext) -> Iterator[Check]:
    """Two surveys under one name would be averaged into a total of neither."""
    query = f"""
        with tows as (
            select year, date, coalesce(
                stratum, floor(x_km / {_SQUARE_KM}) || ' ' || floor(y_km / {_SQUARE_KM})
            ) as place
            from marts.survey_tow where excluded_reason is null and date is not null
        ),
        gaps as (
            select year, date as second_starts,
                lag(date) over (partition by year order by date) as first_ends
            from (select distinct year, date from tows)
            qualify second_starts - first_ends >= {_BOUTS_APART_DAYS}
        ),
        places as (
            select year, first_ends, second_starts, place, count_if(date <= first_ends) as n_before,
                count_if(date > first_ends) as n_after
            from tows join gaps using (year) group by all
        )
        select year, min(first_ends) as first_ends, min(second_starts) as second_starts from (
            select year, first_ends, second_starts from places group by all
            having sum(least(n_before, n_after)) > {_REPEATED_SHARE} * sum(n_before + n_after)
        ) group by year order by year
    """
    for row in fetch_records(context.connection, query):
        message = (
            f"The same ground was towed up to {row['first_ends']}, and again from "
            f"{row['second_starts']}. No total is given. If these are two surveys, load each with "
            "--survey NAME. Otherwise keep one by survey.months."
        )
        yield Check("two_surveys", "fail", message, row["year"])


def _two_layouts(context: JobContext) -> Iterator[Check]:
    query = """
        select year, string_agg(distinct layout, ' and ' order by layout) as layouts
        from marts.survey_tow group by year having count(distinct layout) > 1 order by year
    """
    for row in fetch_records(context.connection, query):
        message = (
            f"This survey is loaded both as {row['layouts']}, which may be the same tows. No total "
            "is given. Unload one, or give each its own survey with --survey NAME."
        )
        yield Check("two_surveys", "fail", message, row["year"])


def _faulty_tows(context: JobContext) -> Iterator[Check]:
    query = """
        select year, excluded_reason, count(*) as n,
            arg_min(file_name || ', line ' || line, (load_id, line)) as first_place
        from marts.survey_tow join meta.loads using (load_id)
        where is_faulty group by all order by all
    """
    for row in fetch_records(context.connection, query):
        remedy = _REMEDIES.get(row["excluded_reason"], "Correct the file and load it again.")
        message = (
            f"{row['n']} tows were left out for {row['excluded_reason']}, the first at "
            f"{row['first_place']}. {remedy}"
        )
        yield Check("faulty_tows", "warn", message, row["year"], value=row["n"])


def _outside_season(context: JobContext) -> Iterator[Check]:
    query = """
        select year, count_if(is_outside) as n, count_if(is_outside or is_used) as n_valid,
            list_sort(list(distinct month(date)) filter (is_outside)) as months
        from (
            select *, excluded_reason is null as is_used,
                -- One that lacks the swept area that others have would not count in any month.
                excluded_reason = 'outside_season' and (
                    swept_area_m2 is not null or count(swept_area_m2) over (partition by year) = 0
                ) as is_outside
            from marts.survey_tow
        )
        group by year having n > 0 order by year
    """
    for row in fetch_records(context.connection, query):
        share = row["n"] / row["n_valid"]
        months = ", ".join(calendar.month_name[month] for month in row["months"])
        message = (
            f"{row['n']} of {row['n_valid']} tows were left out for their month ({months}). Add it "
            "to survey.months if they belong to the survey."
        )
        is_usual = share <= _USUAL_SHARE_OUTSIDE_SEASON
        yield Check(
            "outside_season", "pass" if is_usual else "warn", message, row["year"], value=share
        )


def _unsigned_longitudes(context: JobContext) -> Iterator[Check]:
    """Longitudes that were taken for west, in a region that would hold them as written too."""
    region = context.settings.section(RegionSettings)
    if region.unsigned_longitude != "west":
        return
    query = """
        with written as (
            select load_id, line, coalesce(longitude, longitude_start) as degrees from raw.tows
            union select load_id, line, longitude from raw.catches
        )
        select year, count(*) as n
        from marts.survey_tow join written using (load_id, line)
        where excluded_reason is null and longitude < 0 and degrees > 0
            and degrees not between 180 and 360
            and if($1 < $2, -longitude between $1 and $2, -longitude >= $1)
        group by year order by year
    """
    for row in fetch_records(context.connection, query, *region.longitude_range):
        message = (
            f"{row['n']} longitudes with no sign were taken for west, though the region holds them "
            'as east too. If they are east, set region.unsigned_longitude = "east".'
        )
        yield Check("longitude_sign", "warn", message, row["year"], value=row["n"])


def _depth_unit(context: JobContext) -> Iterator[Check]:
    query = """
        select year, median(recorded_depth_m / charted_depth_m) as ratio from marts.survey_tow
        where excluded_reason is null and recorded_depth_m > 0 and charted_depth_m > 0
        group by year having count(*) >= 10 and ratio not between ? and ? order by year
    """
    for row in fetch_records(context.connection, query, *_DEPTH_RATIOS):
        message = (
            f"The depths recorded on board are {row['ratio']:.2f} times those of the chart. Name "
            "their unit in the header (depth_m or depth_fathoms), or set survey.depth_in_fathoms."
        )
        yield Check("depth_unit", "warn", message, row["year"], value=row["ratio"])
