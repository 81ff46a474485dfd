"""Judges the survey's data before any estimate. A failed check withholds what it concerns."""

from collections.abc import Iterable

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.survey import SurveySettings
from warehouse.survey import (
    catch_checks,
    crab_checks,
    lost_records,
    record_checks,
    stray_records,
    tow_checks,
)
from warehouse.survey.missing_data import MissingData

# Warnings about an assumption under every number of a year. A result's own row repeats them.
_CAVEATS = (
    *("longitude_sign", "measured_weights", "outside_season", "species", "zero_catches"),
    *("rows_set_aside", "catch_not_recorded", "catches_repeated"),
)


def survey_checks(
    context: JobContext, limit: float = 0.25, setting: str | None = None
) -> list[Check]:
    """Checks of whole years, and of single categories, which they name as their subject.

    A total is withheld if more than the share `limit` of its catches is unknown or converted.
    `setting` names it. What lowers a total outright has the survey's own, smaller limits.
    """
    max_lost_share = context.settings.section(SurveySettings).max_lost_share
    lost = MissingData(max_lost_share, "survey.max_lost_share")
    # In the order in which one fault causes another: a withheld total gives the first as reason.
    return [
        *record_checks.checks(context, lost),
        *lost_records.checks(context, lost),
        *stray_records.checks(context, lost),
        *tow_checks.checks(context),
        *crab_checks.checks(context),
        *catch_checks.checks(context, MissingData(limit, setting), lost),
    ]


def withheld_by(checks: Iterable[Check], categories: Iterable[str]) -> dict[tuple[int, str], str]:
    """The reason for each year and category that must not be estimated."""
    failed = [check for check in checks if check.status == "fail"]
    return {key: messages[0] for key, messages in _by_total(failed, list(categories)).items()}


def caveats_by(checks: Iterable[Check], categories: Iterable[str]) -> dict[tuple[int, str], str]:
    """What must be read with the estimate of a year and category."""
    doubts = [check for check in checks if check.status == "warn" and check.name in _CAVEATS]
    return {key: " ".join(found) for key, found in _by_total(doubts, list(categories)).items()}


def _by_total(checks: list[Check], categories: list[str]) -> dict[tuple[int, str], list[str]]:
    messages: dict[tuple[int, str], list[str]] = {}
    for check in checks:
        for category in [check.subject] if check.subject else categories:
            if check.year is not None:
                messages.setdefault((check.year, category), []).append(check.message)
    return messages
