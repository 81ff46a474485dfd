"""One package per method. Its `__init__` declares `JOBS` and imports nothing heavy."""

from functools import cache
from graphlib import TopologicalSorter

from warehouse.discovery import declared_in
from warehouse.jobs.spec import Job


@cache
def all_jobs() -> dict[str, Job]:
    """Every job by name, each after the jobs whose results it reads."""
    jobs = {job.name: job for job in declared_in(__name__, "JOBS")}
    order = TopologicalSorter({name: job.upstream for name, job in jobs.items()}).static_order()
    return {name: jobs[name] for name in order}
