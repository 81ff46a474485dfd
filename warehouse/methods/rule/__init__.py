"""Status and catch advice from an index and an agreed rule."""

from collections.abc import Set
from dataclasses import replace

from warehouse.fishery.inputs import LANDINGS_INPUTS, LANDINGS_MODEL, LOGBOOKS
from warehouse.methods.rule.settings import RuleSettings
from warehouse.methods.rule.tables import TABLES
from warehouse.running.job import Job, all_jobs
from warehouse.settings import Settings

_OFFICIAL_FIGURES = tuple(kind for kind in LANDINGS_INPUTS if kind not in LOGBOOKS)


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    """It has data only where a rule is set, so that it keeps out of other stocks' way."""
    rule = settings.section(RuleSettings)
    if rule.index:
        upstream = tuple(sorted({choice.job for choice in rule.index}))
        job = replace(job, upstream=upstream, inputs=tuple(f"job:{name}" for name in upstream))
    elif rule.needs_index and (rule.form or rule.levels):
        public = (each for each in all_jobs().values() if each.series and not each.disclosure)
        job = replace(job, inputs=tuple(sorted({kind for each in public for kind in each.inputs})))
    if rule.reads_fishery:
        job = replace(job, inputs=job.inputs + _OFFICIAL_FIGURES, models=(LANDINGS_MODEL,))
    return job


def _missing(available: Set[str], settings: Settings) -> str | None:
    rule = settings.section(RuleSettings)
    if names := ["index"] * (rule.needs_index and not rule.index) + rule.lacking():
        return f"{', '.join(f'rule.{name}' for name in names)} in opilio.toml"
    for choice in rule.index:
        if choice.job not in (settings.selection.jobs or [choice.job]):
            return f"{choice.job} in stocks.{settings.stock}.jobs"
        if f"job:{choice.job}" not in available:
            is_loaded = choice.job == "indices"
            return "`opilio load indices`" if is_loaded else f"the inputs of the {choice.job} job"
    if rule.reads_fishery and available.isdisjoint(_OFFICIAL_FIGURES):
        return "`opilio load landings` or `opilio load quotas`"
    return None


RULE = Job(
    name="rule",
    summary="status and catch advice from an index and a rule",
    entry="warehouse.methods.rule.run:run",
    inputs=(),
    missing=_missing,
    models=(),
    tables=tuple(TABLES.values()),
    disclosure="warehouse.methods.rule.disclosure:disclose",
    adapt=_adapt,
    reads_series=True,
)
JOBS = (RULE,)
