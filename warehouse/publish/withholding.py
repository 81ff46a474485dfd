"""The jobs of which nothing may leave for now, whatever their own disclosure rules allow."""

from collections.abc import Collection

from duckdb import DuckDBPyConnection

from warehouse.running.job import all_jobs
from warehouse.running.past_runs import PastRuns
from warehouse.running.plan import JobState
from warehouse.settings import Settings

_FISHERY_LOADS = {"load:ziff", "load:logbooks", "load:polygons"}
REASONS = {
    "unloaded": "its results rest on a file that was unloaded. `opilio run {job}` renews them",
    "other_loads": "its results are from other logbooks, ZIFF files, fishing areas or [fishery] "
    "settings than the latest, and the difference could be one vessel's catch. `opilio run {job}` "
    "renews them",
    "no_disclosure": "its results rest on confidential rows, and it has no rule for what may leave",
}


def withheld_jobs(
    connection: DuckDBPyConnection, settings: Settings, states: Collection[JobState] = ()
) -> dict[str, str]:
    """For each such job, a key of `REASONS`. Call it in the scope whose `states` these are."""
    by_name = {state.job.name: state for state in states}
    runs = PastRuns(connection)
    aliases = settings.value("fishery.vessel_aliases")
    withheld = {}
    for name, job in all_jobs().items():
        state = by_name.get(name)
        standing = runs.standing(name, state.survey if state else None)
        # Another stock may have been run on the newer files, and share vessels with this one.
        is_behind = len(settings.stocks) > 1 and state and _FISHERY_LOADS & {*state.changed}
        sources = [source for run in standing for source in runs.confidential_sources(run)]
        if any(runs.used_loads(run) & runs.withdrawn for run in standing):
            withheld[name] = "unloaded"
        elif sources and job.disclosure is None:
            withheld[name] = "no_disclosure"
        # Any run that can read the confidential files builds their marts, even if it then fails.
        elif any(
            is_behind or not (run.agrees_with(runs.readers[-1]) and run.knew(aliases))
            for run in sources
        ):
            withheld[name] = "other_loads"
    return withheld
