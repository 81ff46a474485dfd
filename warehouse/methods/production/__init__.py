"""Catch advice from a surplus production model, and the closed loop that tests its rules."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.methods.production.tables import CLOSED_LOOP_TABLES, TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings

SERIES = "production-series"
# The kinds of file behind each source of landings.
_LANDINGS = {
    SERIES: (SERIES,),
    "logbooks": ("logbooks", "ziff"),
    "files": ("landings", "stage-series"),
}


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    stocks = settings.section(ProductionSettings).stocks.values()
    sources = {stock.landings for stock in stocks}
    if upstream := sorted({index.job for stock in stocks for index in stock.indices}):
        job = replace(job, upstream=tuple(upstream))
    if "files" in sources:
        job = replace(
            job, inputs=job.inputs + _LANDINGS["files"], models=(*job.models, "reported_landings")
        )
    if "logbooks" in sources:
        job = replace(
            job,
            inputs=job.inputs + _LANDINGS["logbooks"],
            models=(*job.models, "annual_landings", "fishing_season"),
        )
    return job


def _missing(available: Set[str], settings: Settings) -> str | None:
    stocks = settings.section(ProductionSettings).stocks
    if not stocks and SERIES not in available:
        return f"{lacking(available, SERIES)}, or a stock in production.stocks"
    for name, stock in stocks.items():
        if available.isdisjoint(kinds := _LANDINGS[stock.landings]):
            return f"{lacking(available, kinds[0])}, for the landings of {name}"
        for index in stock.indices:
            if f"job:{index.job}" not in available:
                return f"the inputs of the {index.job} job, for an index of {name}"
    return None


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
