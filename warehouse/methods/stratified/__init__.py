"""The design-based total of a stratified survey."""

from collections.abc import Set

from warehouse.methods.stratified.tables import INDEX
from warehouse.running.job import Job
from warehouse.settings import Settings
from warehouse.survey import inputs as survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    return survey.all_missing(
        survey.missing_survey(available, settings), survey.missing_strata(available)
    )


STRATIFIED = Job(
    name="stratified",
    summary="design-based survey totals by stratum",
    entry="warehouse.methods.stratified.run:run",
    by_survey=True,
    inputs=("strata",),
    missing=_missing,
    models=("survey_density", "survey_stratum", "survey_region"),
    tables=(INDEX,),
    public_marts=(*survey.SURVEY_MARTS, "survey_stratum"),
    series="""select *, category as series, stratum as area from results.stratified_index
        where stratum = 'all'""",
)
JOBS = (STRATIFIED,)
