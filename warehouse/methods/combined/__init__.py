"""One abundance index from several surveys and vessels."""

from collections.abc import Set

from warehouse.methods.combined.settings import CombinedSettings
from warehouse.methods.combined.tables import TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings
from warehouse.survey.inputs import all_missing, missing_survey


def _includes_tows(settings: Settings) -> bool:
    return settings.section(CombinedSettings).survey_tows.include


def _missing(available: Set[str], settings: Settings) -> str | None:
    strata = [] if "strata" in available else ["set-strata"]
    own = missing_survey(available, settings) if _includes_tows(settings) else None
    return all_missing(lacking(available, "sets", *strata), own)


COMBINED = Job(
    name="combined",
    summary="one index from several surveys and vessels",
    entry="warehouse.methods.combined.run:run",
    inputs=("sets", "set-strata"),
    missing=_missing,
    models=("combined_catch",),
    tables=TABLES,
    public_marts=("combined_catch", "combined_stratum"),
    series="""select *, unnest(if(model = 'full', [model, 'preferred'], [model])) as series,
        'all' as area, density_per_km2 as estimate, 'crabs/km²' as unit
        from results.combined_index""",
)
JOBS = (COMBINED,)
