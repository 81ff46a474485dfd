"""Reports the sets that were left out, and every assumption made about the others."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from udfs.checks import Check
from warehouse.errors import OpilioError
from warehouse.methods.combined.settings import CombinedSettings
from warehouse.running.context import JobContext
from warehouse.settings.stocks import DEFAULT
from warehouse.store.tables import fetch_records
from warehouse.survey.checks import survey_checks, withheld_by
from warehouse.survey.lost_records import strata_set_aside

_REMEDIES = {
    "already_in_sets": "The loaded sets hold this survey or vessel too, and are used instead.",
    "no_crab_data": "Load the year's crab file, or catches with counts.",
    "no_vessel_period": "Add the year to combined.survey_tows.vessels.",
    "outside_strata": "No polygon of the set strata that is named in set-strata holds them.",
    "unknown_stratum": "If their stratum belongs in the index, add it to set-strata.",
    "unreadable_time": "Write the time as 19:30, 19h30 or 1930.",
    "no_time": "Give each a time or a night flag, as the year's other sets have.",
    "implausible_swept_area": "Check its unit, or combined.swept_area_range_km2.",
    "no_swept_area": "Give swept_area_km2; or tow_distance_nm, with the settings "
    "combined.nominal_tow_distance_nm and combined.nominal_swept_area_km2.",
    "no_catch_record": "If they caught nothing, write 0: leaving them out raises the index.",
    "no_mean_mass": "No set of the year has both total_count and total_mass_kg. Add them.",
}
# Name, the sets concerned, and what is said of them.
_ASSUMPTIONS = (
    (
        "day_assumed",
        "is_day_assumed",
        "have no time or night flag, and count as day sets. If that is so, list their survey in "
        "combined.daytime_surveys.",
    ),
    (
        "number_only",
        "catch_record = 'number_only'",
        "have a number of crabs but no mass, and are taken to hold no large male.",
    ),
    (
        "mass_only",
        "mean_mass_source = 'stratum'",
        "have a mass but no number, which is inferred from their stratum's mean mass that year.",
    ),
    (
        "mass_only_by_year",
        "mean_mass_source = 'year'",
        "have a mass but no number, which is inferred from the year's mean mass, since their "
        "stratum has none.",
    ),
    (
        "calibration_partner",
        "catches.is_calibration_only and not sets.is_calibration_only",
        "share a site with a calibration-only set, and so are left out of the index with it.",
    ),
    (
        "site_in_two_strata",
        "count(distinct sets.stratum) over (partition by sets.survey, sets.year, sets.site) > 1",
        "have the site label of a set in another stratum, and are not paired with it.",
    ),
    (
        "identical_sets",
        """count > 0 and count(*) over (
            partition by site_id, sets.vessel, sets.is_night, log_offset, count
        ) > 1""",
        "equal another at their site in vessel, area and catch, and count as repeat tows. Remove "
        "any that were entered twice.",
    ),
)
_FIRST_PLACE = "arg_min(file_name || ', line ' || line, (load_id, line))"
_SURVEYS = "select distinct survey from marts.combined_catch"
# Labels in common that suggest paired tows: a share of the smaller survey's year, and in all.
_SHARED_SITES_SHARE, _SHARED_SITES = 0.25, 5


def require_one_area_each(strata: pd.DataFrame) -> None:
    if not (twice := strata.loc[strata["n_areas"] > 1, "stratum"]).empty:
        raise OpilioError(
            f"Stratum {twice.iloc[0]} has more than one area. Keep one row for it in set-strata, "
            "and load the file again."
        )


def withheld_years(context: JobContext) -> set[tuple[str, int]]:
    """Records the checks of each survey that came as tows. Gives those that fail, by year."""
    own, withheld = context.settings.section(CombinedSettings).survey_tows, set[tuple[str, int]]()
    query = "select distinct lower(survey) from marts.combined_set where origin = 'tows'"
    joined = {name for (name,) in context.connection.execute(query).fetchall()}
    for scope, survey in context.each_survey():
        name = (own.survey if scope.survey == DEFAULT else scope.survey).lower()
        if name not in joined or scope.layout == "sets":
            continue
        categories = list(survey.read("marts.survey_category", order_by=["category"])["category"])
        if own.category not in categories and (own.category or len(categories) > 1):
            raise OpilioError(
                f'combined.survey_tows.category is "{own.category}", which is not a category of '
                f"the survey {name}. Use one of {', '.join(categories)}."
            )
        category = own.category or categories[0]
        limit = (own.max_missing_share, "combined.survey_tows.max_missing_share")
        checks = [c for c in survey_checks(survey, *limit) if c.subject in (None, category)]
        withheld |= {(name, year) for year, _ in withheld_by(checks, [category])}
        # The index is still given from the other surveys, and `sets_left_out` has the faulty tows.
        context.record(
            replace(check, status="warn", subject=name)
            for check in checks
            if check.status != "pass" and check.name != "faulty_tows"
        )
    return withheld


def data_checks(context: JobContext) -> Iterator[Check]:
    yield from _left_out(context)
    yield from _assumptions(context)
    yield from _incomplete_files(context)
    yield from label_checks(context)


def label_checks(context: JobContext) -> Iterator[Check]:
    """These read marts.combined_catch alone."""
    yield from _spellings(context, "survey")
    yield from _spellings(context, "vessel")
    yield from _unpaired_surveys(context)


def _unpaired_surveys(context: JobContext) -> Iterator[Check]:
    """Surveys that number their sites apart match in a stratum only now and then."""
    query = """
        with sites as (
            select survey, year, stratum, site, site_id,
                count(*) over (partition by survey, year) as n_in_year
            from (select distinct survey, year, stratum, site, site_id from marts.combined_catch)
            where site_id is not null
        ),
        by_year as (
            select a.survey as one, b.survey as other, year, count(*) as n
            from sites as a join sites as b using (year, stratum, site)
            where a.survey < b.survey and a.site_id <> b.site_id group by one, other, year
            having n >= ? * min(least(a.n_in_year, b.n_in_year))
        )
        select one, other, sum(n) as n from by_year group by all having sum(n) >= ? order by all
    """
    for row in fetch_records(context.connection, query, _SHARED_SITES_SHARE, _SHARED_SITES):
        message = (
            f"{row['one']} and {row['other']} have the same site labels at {row['n']:,} sites, "
            "which are not paired. If they fished side by side, set "
            f'combined.surveys_sharing_sites = [["{row["one"]}", "{row["other"]}"]].'
        )
        yield Check("sites_not_paired", "warn", message, value=row["n"])
    loaded = {name for (name,) in context.connection.sql(_SURVEYS).fetchall()}
    groups = context.settings.section(CombinedSettings).surveys_sharing_sites
    known = set(map(str.lower, loaded))
    for name in sorted(name for group in groups for name in group if name.lower() not in known):
        message = f"combined.surveys_sharing_sites names {name}, which has no sets. Use any of "
        yield Check("sites_not_paired", "warn", message + f"{', '.join(sorted(loaded))}.")


def _spellings(context: JobContext, column: str) -> Iterator[Check]:
    query = f"""
        select string_agg(distinct {column}, ' and ' order by {column}) as names
        from marts.combined_catch group by regexp_replace(lower({column}), '[ ._-]', '', 'g')
        having count(distinct {column}) > 1 order by all
    """
    for row in fetch_records(context.connection, query):
        message = f"{row['names']} count as different {column}s. If they are one, spell it one way."
        yield Check(f"{column}_names", "warn", message)


def _left_out(context: JobContext) -> Iterator[Check]:
    query = f"""
        select survey, year, excluded_reason as reason, count(*) as n, {_FIRST_PLACE} as place
        from marts.combined_catch join meta.loads using (load_id)
        where excluded_reason is not null group by all order by all
    """
    remedies = dict(_REMEDIES)
    if "polygons:strata" not in context.available:
        remedies["outside_strata"] = "Load their strata with `opilio load polygons --set strata`."
    for row in fetch_records(context.connection, query):
        remedy = remedies.get(row["reason"], "Correct the file and load it again.")
        message = f"Sets left out for {row['reason']}: {row['n']:,}, "
        message += f"the first at {row['place']}. {remedy}"
        yield Check("sets_left_out", "warn", message, row["year"], row["survey"], row["n"])


def _assumptions(context: JobContext) -> Iterator[Check]:
    for name, condition, treatment in _ASSUMPTIONS:
        query = f"""
            select survey, count(*) as n, {_FIRST_PLACE} as place
            from (
                select sets.survey, load_id, line, {condition} as applies
                from marts.combined_set as sets
                join marts.combined_catch as catches using (load_id, line)
                where excluded_reason is null
            ) join meta.loads using (load_id)
            where applies group by all order by all
        """
        for row in fetch_records(context.connection, query):
            message = f"Some sets {treatment} In all: {row['n']:,}, the first at {row['place']}."
            yield Check(name, "warn", message, subject=row["survey"], value=row["n"])


def _incomplete_files(context: JobContext) -> Iterator[Check]:
    query = """
        select file_name, rows_rejected, rows_read from meta.loads
        where status = 'current' and kind = 'sets' and rows_rejected > 0 order by load_id
    """
    for row in fetch_records(context.connection, query):
        message = (
            f"{row['rows_rejected']:,} of {row['rows_read']:,} rows of {row['file_name']} were "
            "set aside (see meta.rejected_rows). They are not used."
        )
        yield Check("rows_set_aside", "warn", message, value=row["rows_rejected"])
    yield from strata_set_aside(context)
