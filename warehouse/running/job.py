"""What a job declares: when it can run, and what it writes. A run notes what it reads."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter

from warehouse.discovery import jobs_by_folder
from warehouse.settings import Settings
from warehouse.store.tables import Table


@dataclass(frozen=True)
class Job:
    """An input is named by its kind ("tows"), or by kind and season ("polygons:kriging")."""

    name: str
    summary: str
    # "module:function", imported only to run. The function takes a `JobContext`.
    entry: str
    # With any of these loaded the job has data, and its dbt models are built.
    inputs: tuple[str, ...]
    # What is still to be loaded, as words that follow "needs"; None if the job can run. It is
    # given the inputs that are loaded and, as "job:NAME", the upstream jobs that can run.
    missing: Callable[[Set[str], Settings], str | None]
    # dbt models to build first, with all that they are derived from.
    models: tuple[str, ...]
    tables: tuple[Table, ...]
    # For a job of the whole stock that reads all its surveys: the models to build for each.
    survey_models: tuple[str, ...] = ()
    # Jobs whose results it needs. Any that is stale runs first.
    upstream: tuple[str, ...] = ()
    # Jobs that go first if they are run with it. It neither needs them nor starts them.
    after: tuple[str, ...] = ()
    # Its settings may choose any job that has a `series` as an upstream, so it goes after them all.
    reads_series: bool = False
    # It runs once for each of a stock's surveys. Other jobs run once for the stock.
    by_survey: bool = False
    # Slow jobs run only when they are named.
    on_request: bool = False
    # Once such a job has succeeded, it runs whenever it is stale, like any other.
    stays_current: bool = False
    # Marts that may leave in a snapshot or report, beside the job's results and checks.
    public_marts: tuple[str, ...] = ()
    # For a job that reads confidential data: "module:function". Given a read-only connection and
    # the settings, it returns {"schema.table": query}, and nothing else of the job's may leave.
    # A query keeps the table's column names. Its checks go under "meta.checks".
    disclosure: str | None = None
    # A query for the ids of its runs that used confidential rows. By default, all that could.
    confidential_runs: str | None = None
    # A query over its results that gives its indices to results.index_series: series, area, year,
    # estimate, ci_low, ci_high, unit, run_id, and cv, se or log_se. It must work as published too.
    series: str | None = None
    # Where the loaded inputs or the settings decide them: the job with its models and upstream.
    adapt: Callable[["Job", Set[str], Settings], "Job"] | None = None


@cache
def all_jobs() -> dict[str, Job]:
    """Every job by name, each after the jobs whose results it reads."""
    jobs = {job.name: job for own in jobs_by_folder().values() for job in own}
    indices = tuple(name for name, job in jobs.items() if job.series)
    before = {
        name: job.upstream + job.after + (indices if job.reads_series else ())
        for name, job in jobs.items()
    }
    return {name: jobs[name] for name in TopologicalSorter(before).static_order() if name in jobs}


def lacking(available: Set[str], *needed: str) -> str | None:
    """For `Job.missing`: the commands that would load whichever of `needed` is not there."""
    absent = [name.replace(":", " --set ") for name in needed if name not in available]
    return ", ".join(f"`opilio load {name}`" for name in absent) or None
