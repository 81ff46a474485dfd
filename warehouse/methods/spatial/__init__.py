"""A survey index from a spatiotemporal model, beside the kriged one."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.spatial.settings import SpatialSettings
from warehouse.methods.spatial.tables import TABLES
from warehouse.running.job import Job
from warehouse.settings import Settings
from warehouse.survey import inputs as survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    return survey.all_missing(
        survey.missing_survey(available, settings), survey.missing_area(available)
    )


def _as_set(job: Job, loaded: Set[str], settings: Settings) -> Job:
    return replace(job, stays_current=settings.section(SpatialSettings).keep_current)


JOBS = (
    Job(
        name="spatial",
        summary="spatiotemporal survey index",
        entry="warehouse.methods.spatial.run:run",
        by_survey=True,
        inputs=(*survey.SURVEY_INPUTS, *survey.AREA_INPUTS),
        missing=_missing,
        models=("survey_density", "kriging_node"),
        tables=TABLES,
        after=("biomass", "stratified"),
        on_request=True,
        public_marts=(*survey.SURVEY_MARTS, "kriging_polygon"),
        series="select *, category as series, polygon as area from results.spatial_index",
        adapt=_as_set,
    ),
)
