"""Catch advice from a surplus production model, and the closed loop that tests its rules."""

from collections.abc import Set
from dataclasses import replace

from warehouse.fishery.inputs import LANDINGS_INPUTS, LANDINGS_MODEL
from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.methods.production.tables import CLOSED_LOOP_TABLES, TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings

SERIES = "production-series"


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    upstream = sorted({index.job for index in settings.section(ProductionSettings).indices})
    job = replace(
        job, upstream=tuple(upstream), inputs=job.inputs + LANDINGS_INPUTS * bool(upstream)
    )
    if loaded.isdisjoint(LANDINGS_INPUTS):
        return job
    return replace(job, models=(*job.models, LANDINGS_MODEL))


def _missing(available: Set[str], settings: Settings) -> str | None:
    indices = settings.section(ProductionSettings).indices
    if SERIES not in available and not indices:
        return f"{lacking(available, SERIES)}, or production.indices"
    if available.isdisjoint((SERIES, *LANDINGS_INPUTS)):
        return lacking(available, "landings")
    absent = [index.job for index in indices if f"job:{index.job}" not in available]
    return f"the inputs of the {absent[0]} job, for an index" if absent else None


def _missing_production(available: Set[str], settings: Settings) -> str | None:
    return None if "job:production" in available else "the inputs of the production job"


PRODUCTION = Job(
    name="production",
    summary="catch advice from a surplus production model",
    entry="warehouse.methods.production.run:run",
    inputs=(SERIES,),
    missing=_missing,
    models=("production_series",),
    tables=TABLES,
    disclosure="warehouse.methods.production.disclosure:disclose",
    adapt=_adapt,
    reads_series=True,
)
CLOSED_LOOP = Job(
    name="production-rules",
    summary="harvest rules tested in a closed loop",
    entry="warehouse.methods.production.closed_loop:run",
    inputs=(),
    missing=_missing_production,
    models=(),
    tables=CLOSED_LOOP_TABLES,
    upstream=("production",),
    on_request=True,
    disclosure="warehouse.methods.production.disclosure:disclose_closed_loop",
)
JOBS = (PRODUCTION, CLOSED_LOOP)
