"""The jobs of which nothing may leave for now, whatever their own disclosure rules allow."""

from duckdb import DuckDBPyConnection

from warehouse.running.job import all_jobs
from warehouse.running.past_runs import PastRuns
from warehouse.settings import Settings

REASONS = {
    "unloaded": "its results rest on a file that was unloaded. `opilio run {job}` renews them",
    "other_loads": "its results are from other logbooks, ZIFF files, fishing areas or [fishery] "
    "settings than the latest, and the difference could be one vessel's catch. `opilio run {job}` "
    "renews them",
    "no_disclosure": "its results rest on confidential rows, and it has no rule for what may leave",
}


def withheld_jobs(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    """For each such job, a key of `REASONS`."""
    runs = PastRuns(connection)
    aliases = settings.value("fishery.vessel_aliases")
    withheld = {}
    for name, job in all_jobs().items():
        standing = runs.standing(name)
        sources = [source for run in standing for source in runs.confidential_sources(run)]
        if any(runs.used_loads(run) & runs.withdrawn for run in standing):
            withheld[name] = "unloaded"
        elif sources and job.disclosure is None:
            withheld[name] = "no_disclosure"
        # Any run that can read the confidential files builds their marts, even if it then fails.
        elif not all(run.agrees_with(runs.readers[-1]) and run.knew(aliases) for run in sources):
            withheld[name] = "other_loads"
    return withheld


def shows_the_fishery(connection: DuckDBPyConnection, settings: Settings) -> bool:
    """Whether a snapshot made now would hold anything that rests on confidential rows."""
    runs = PastRuns(connection)
    leaving = all_jobs().keys() - withheld_jobs(connection, settings).keys()
    return any(runs.confidential_sources(run) for job in leaving for run in runs.standing(job))


def withholding_notes(connection: DuckDBPyConnection, settings: Settings) -> list[str]:
    return [
        f"Nothing of the {job} job is published: {REASONS[reason].format(job=job)}."
        for job, reason in withheld_jobs(connection, settings).items()
    ]
