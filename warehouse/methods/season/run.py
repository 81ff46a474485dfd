"""Runs the season and corrections jobs. Their tables are made, so only the checks are left."""

from collections.abc import Iterator

from udfs.checks import Check
from warehouse.fishery.inputs import NEARLY_USED_SHARE
from warehouse.fishery.landings import require_one_quota_each
from warehouse.running.context import JobContext
from warehouse.settings.sections.fishery import FisherySettings

_LATEST = "year in (select year from marts.annual_landings where is_latest)"


def run(context: JobContext) -> None:
    require_one_quota_each(context)
    context.record([*_suspects(context), *_unknown_landings(context)])
    if context.settings.section(FisherySettings).open_season != "none":
        context.record(_quotas_nearly_used(context))


def _suspects(context: JobContext) -> Iterator[Check]:
    query = f"""select year, count(*), sum(at_stake_t) from (
            select year, max(at_stake_t) as at_stake_t from marts.suspect_records
            where {_LATEST} group by year, load_id, line
        ) group by year order by year"""
    for year, count, at_stake_t in context.connection.sql(query).fetchall():
        message = (
            f"{count:,} of the records look wrong. marts.suspect_records lists them, and "
            "`opilio status --page` writes a workbook to correct them in."
        )
        yield Check("suspect_records", "warn", message, year, value=count, effect_t=at_stake_t)


def _unknown_landings(context: JobContext) -> Iterator[Check]:
    query = f"""select year, area from marts.quota_use where {_LATEST}
        qualify is_part and week_ending = max(week_ending) over (partition by year, area)
        order by all"""
    for year, area in context.connection.sql(query).fetchall():
        message = (
            "Too many records lack a weight or an area, or were set aside, so the landings to date "
            "are unknown. Correct them (see marts.fishing_activity and meta.rejected_rows), or "
            "load the polygons of all the areas fished."
        )
        yield Check("landings_partial", "warn", message, year, area)


def _quotas_nearly_used(context: JobContext) -> Iterator[Check]:
    query = f"""select year, area, known_t / nullif(quota_t, 0) as share, is_part, left_t,
            landed_to, projected_date
        from (
            from marts.quota_use where {_LATEST}
            qualify week_ending = max(week_ending) over (partition by year, area)
        ) where share >= {NEARLY_USED_SHARE} - 1e-9 order by all"""
    for year, area, share, is_part, left_t, day, reached in context.connection.sql(
        query
    ).fetchall():
        message = f"{'At least ' * is_part}{share:.0%} of the quota was landed by {day}."
        if reached:
            message += f" It {'will be' if left_t > 0 else 'was'} reached on {reached}."
        yield Check("quota_nearly_used", "warn", message, year, area, share, left_t)


def check_corrections(context: JobContext) -> None:
    query = "select status, file_name, line, detail from marts.corrections where detail is not null"
    for status, name, line, detail in context.connection.sql(f"{query} order by all").fetchall():
        message = f"The correction on line {line} of {name} is not applied: {detail}."
        if status == "unmatched":
            context.record(Check("correction_unmatched", "warn", message))
        else:
            context.record(Check("correction_overtaken", "warn", message))
