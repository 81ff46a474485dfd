"""One abundance index from several surveys and vessels."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.combined.settings import CombinedSettings
from warehouse.methods.combined.tables import TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings
from warehouse.survey.inputs import all_missing, missing_catches, missing_survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    strata = [] if "strata" in available else ["set-strata"]
    has_two_surveys = len(settings.selection.surveys) > 1
    includes_tows = settings.section(CombinedSettings).survey_tows.include
    if has_two_surveys and ("hauls" in available or not missing_catches(available)):
        return lacking(available, *strata)
    own = missing_survey(available, settings) if includes_tows else None
    return all_missing(lacking(available, "sets", *strata), own)


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    """Two surveys may have no year or stratum in common, so without sets it must be asked for."""
    return job if "sets" in loaded else replace(job, on_request=True, stays_current=True)


COMBINED = Job(
    name="combined",
    summary="one index from several surveys and vessels",
    entry="warehouse.methods.combined.run:run",
    inputs=("sets", "set-strata"),
    missing=_missing,
    adapt=_adapt,
    models=("combined_catch",),
    survey_models=("survey_density",),
    tables=TABLES,
    public_marts=("combined_catch", "combined_stratum"),
    # Without the corrected model, the full one leads in the years that it has every stratum.
    series="""with models as (
            select *, model = 'corrected' or (
                model = 'full' and coverage = 1 and not bool_or(model = 'corrected') over ()
            ) as leads
            from results.combined_index
        )
        select *, unnest(if(leads, [model, 'preferred'], [model])) as series,
            'all' as area, density_per_km2 as estimate, 'crabs/km²' as unit
        from models""",
)
JOBS = (COMBINED,)
