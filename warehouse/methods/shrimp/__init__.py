"""The sex-structured shrimp assessment, and the slower refits that test it."""

from collections.abc import Set

from warehouse.methods.shrimp import study_tables
from warehouse.methods.shrimp.tables import TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings
from warehouse.store.tables import Table

KINDS = (
    "shrimp-catch",
    "shrimp-survey",
    "shrimp-effort",
    "shrimp-catch-samples",
    "shrimp-survey-samples",
)


def _missing(available: Set[str], settings: Settings) -> str | None:
    return lacking(available, *KINDS)


def _study(name: str, summary: str, *tables: Table) -> Job:
    return Job(
        name=f"shrimp-{name}",
        summary=summary,
        entry=f"warehouse.methods.shrimp.studies:{name}",
        inputs=KINDS,
        missing=_missing,
        # The upstream job has built them.
        models=(),
        tables=tables,
        upstream=("shrimp",),
        on_request=True,
    )


JOBS = (
    Job(
        name="shrimp",
        summary="sex-structured shrimp assessment",
        entry="warehouse.methods.shrimp.run:run",
        inputs=KINDS,
        missing=_missing,
        models=("shrimp_length", "shrimp_issue"),
        tables=TABLES,
        public_marts=("shrimp_observation", "shrimp_length", "shrimp_effort"),
        # The females of spring over their mean, since the model's level rests on an assumption.
        series="""select 'index' as series, 'all' as area, year, 'relative' as unit, run_id,
            females / avg(females) over () as estimate, females_se / avg(females) over () as se,
            estimate / exp(1.959964 * females_se / females) as ci_low,
            estimate * exp(1.959964 * females_se / females) as ci_high
            from results.shrimp_population where status = 'ok'""",
    ),
    _study("jitter", "shrimp model from jittered starts", study_tables.JITTER),
    _study(
        "retrospective",
        "shrimp model without its last years",
        study_tables.RETROSPECTIVE,
        study_tables.MOHNS_RHO,
    ),
    _study("profile", "likelihood profile of the shrimp model", study_tables.PROFILE),
    _study("aic", "shrimp model against simpler ones", study_tables.AIC),
)
