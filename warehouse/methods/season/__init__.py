"""The season week by week: quota use, suspect records and corrections."""

from collections.abc import Set
from dataclasses import replace

from warehouse.fishery.inputs import LOGBOOKS
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings


def _missing(available: Set[str], settings: Settings) -> str | None:
    has_records = not available.isdisjoint(LOGBOOKS)
    return None if has_records else "`opilio load ziff` or `opilio load logbooks`"


def _for_one_stock(job: Job, loaded: Set[str], settings: Settings) -> Job:
    """A correction is of no one stock, so only the first reports on them."""
    able = (name for name, own in settings.stocks.items() if job.name in (own.jobs or [job.name]))
    if settings.stock == next(able, settings.stock):
        return job
    return replace(job, inputs=(), missing=lambda *_: "nothing: the first stock runs it")


SEASON = Job(
    name="season",
    summary="quota use by week, and suspect records",
    entry="warehouse.methods.season.run:run",
    inputs=LOGBOOKS,
    missing=_missing,
    models=("suspect_records", "quota_use"),
    tables=(),
    disclosure="warehouse.methods.season.disclosure:disclose",
)
CORRECTIONS = Job(
    name="corrections",
    summary="corrections that do not apply",
    entry="warehouse.methods.season.run:check_corrections",
    inputs=("corrections",),
    missing=lambda available, _: lacking(available, "corrections"),
    models=(),
    tables=(),
    adapt=_for_one_stock,
    disclosure="warehouse.methods.season.disclosure:disclose_nothing",
)
JOBS = (SEASON, CORRECTIONS)
