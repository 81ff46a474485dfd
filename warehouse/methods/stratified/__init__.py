"""The design-based total of a stratified survey."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.stratified.tables import TABLES
from warehouse.running.job import Job
from warehouse.settings import Settings
from warehouse.survey import inputs as survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    catches = None if "hauls" in available else survey.missing_catches(available)
    return survey.all_missing(catches, survey.missing_strata(available))


def _with_sizes(job: Job, loaded: Set[str], settings: Settings) -> Job:
    return replace(job, models=(*job.models, "survey_size_density")) if "crabs" in loaded else job


STRATIFIED = Job(
    name="stratified",
    summary="design-based survey totals by stratum",
    entry="warehouse.methods.stratified.run:run",
    by_survey=True,
    inputs=("strata",),
    missing=_missing,
    models=("survey_density", "survey_stratum", "survey_region"),
    adapt=_with_sizes,
    tables=TABLES,
    public_marts=(*survey.SURVEY_MARTS, "survey_stratum"),
    # A year that missed part of the usual area would read as a fall in the stock.
    series="""select *, category as series from (
        select *, stratum as area from results.stratified_index where stratum = 'all'
        union all by name from results.stratified_area
    )
    where estimate is not null
    qualify area_share >= 0.95 * median(area_share) over (partition by category, area)""",
)
JOBS = (STRATIFIED,)
