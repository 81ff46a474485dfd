"""The Bayesian delta-GLM index, for surveys with many empty hauls."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.delta.tables import TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings
from warehouse.survey import inputs as survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    if "hauls" in available:
        return None if "strata" in available else lacking(available, "haul-strata")
    has_survey = not survey.missing_survey(available, settings)
    if has_survey and not survey.missing_strata(available):
        return None
    absent = lacking(available, "hauls", "haul-strata")
    return f"{absent} (or `opilio load strata`, to model the survey)" if has_survey else absent


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    """Sampling is slow, so a survey is modelled only once that has been asked for."""
    return job if "hauls" in loaded else replace(job, on_request=True, stays_current=True)


DELTA = Job(
    name="delta",
    summary="Bayesian delta-GLM index",
    entry="warehouse.methods.delta.run:run",
    by_survey=True,
    inputs=("hauls", "haul-strata"),
    missing=_missing,
    adapt=_adapt,
    models=("delta_cell",),
    tables=TABLES,
    public_marts=("delta_haul", "delta_cell"),
    # The series `preferred` repeats the one that the report leads with. A year that missed
    # part of the usual area would read as a fall in the stock.
    series="""with models as (
            select model as series, model from results.delta_model where status = 'ok'
            union all select 'simple_mean', 'simple_mean'
            union all select 'preferred', coalesce(min(model), 'simple_mean')
            from results.delta_model where is_preferred
        )
        select series, area, year, median as estimate, q025 as ci_low, q975 as ci_high,
            cv, unit, run_id
        from results.delta_index join models using (model) where median is not null
        qualify area_km2 >= 0.95 * median(area_km2) over (partition by series, area)""",
)
JOBS = (DELTA,)
