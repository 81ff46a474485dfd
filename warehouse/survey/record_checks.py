"""Whether a year's tows, crabs and catches are all there, and fit together."""

from collections.abc import Iterator
from typing import Any

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.survey import SurveySettings
from warehouse.store.tables import fetch_records
from warehouse.survey.missing_data import MissingData

# Where this share of the other days' tows has crabs, whole days without any are not chance.
_NEARLY_EVERY_TOW = 0.9


def checks(context: JobContext, lost: MissingData) -> Iterator[Check]:
    every_day_has_crabs = context.settings.section(SurveySettings).every_day_has_crabs
    query = """
        select *, year in (select year from marts.survey_density) as has_densities,
            year in (select year from staging.stg_catches where is_of_stock) as has_catches,
            (
                select mode(excluded_reason order by excluded_reason) from marts.survey_tow as tows
                where tows.year = years.year
            ) as commonest_reason
        from marts.survey_year as years order by year
    """
    for row in fetch_records(context.connection, query):
        if failure := _nothing_to_estimate(row):
            yield failure
        elif row["has_crab_data"]:
            yield from _days_without_crabs(row, lost, every_day_has_crabs)
            yield from _unused_crabs(row)
    yield from _doubtful_matches(context)


def _nothing_to_estimate(row: dict[str, Any]) -> Check | None:
    year = row["year"]
    if row["n_tows_used"] == 0:
        message = (
            f"None of {row['n_tows']} tows can be used, most for {row['commonest_reason']}. See "
            "excluded_reason in marts.survey_tow."
            if row["n_tows"]
            else "There are crabs but no tows. Load this year's tow file."
        )
        if row["has_catches"] and row["commonest_reason"] in ("no_position", "no_swept_area"):
            message += " Load the tows of these catches, or give densities with positions."
        if row["commonest_reason"] in ("outside_region", "outside_season"):
            message += ' Outside the Gulf, set preset = "none" in opilio.toml.'
        return Check("survey_tows", "fail", message, year)
    if row["has_densities"]:
        return None
    what = "catch" if row["has_catches"] else "crab record"
    remedy = (
        "Both files must agree in the year, date, vessel and tow number that they give."
        if row["has_catches"] or row["n_crab_records"]
        else "Load this year's crab file, of the species in survey.species."
    )
    message = f"No {what} matches a survey tow: that is missing data, not zero biomass. {remedy}"
    return Check("crab_data", "fail", message, year)


def _days_without_crabs(
    row: dict[str, Any], lost: MissingData, every_day_has_crabs: bool
) -> Iterator[Check]:
    if not (gap := row["n_tows_on_days_without_crabs"]):
        return
    year, n_used = row["year"], row["n_tows_used"]
    found = f"{gap} of {n_used} tows are on days that the crab file does not mention."
    if every_day_has_crabs:
        yield lost.judge("crab_data", found, "They count as zeros.", gap / n_used, year)
    elif row["n_tows_with_crabs"] >= _NEARLY_EVERY_TOW * (n_used - gap):
        message = f"{found} They count as zeros, though nearly every other tow has crabs."
        yield Check("crab_data", "warn", message, year, value=gap / n_used)


def _unused_crabs(row: dict[str, Any]) -> Iterator[Check]:
    year = row["year"]
    if orphans := row["n_crabs_without_tow"]:
        message = f"{orphans} crab records match no tow that is loaded, and are not counted."
        yield Check("crabs_without_tow", "warn", message, year, value=orphans)
    if implausible := row["n_implausible_widths"]:
        message = f"{implausible} sizes are outside survey.carapace_width_range_mm, and not used."
        yield Check("implausible_widths", "warn", message, year, value=implausible)


def _doubtful_matches(context: JobContext) -> Iterator[Check]:
    query = """
        select tows.year, has_other_id, count(*) as n, min(tow_key) as first_tow
        from staging.stg_tow_matches join marts.survey_tow as tows using (tow_key)
        where is_chosen and excluded_reason is null and (has_other_id or may_be_of_excluded_tow)
        group by all order by all
    """
    for row in fetch_records(context.connection, query):
        doubt = (
            "have crabs under another tow id, which were joined by date and number alone"
            if row["has_other_id"]
            else "share their number with an excluded tow, and their crabs have no tow id to say "
            "which they came from. All were counted"
        )
        message = f"{row['n']} tows, the first {row['first_tow']}, {doubt}. Check the tow ids."
        yield Check("tow_ids", "warn", message, row["year"], value=row["n"])
