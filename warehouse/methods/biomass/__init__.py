"""Kriged biomass and abundance from the trawl survey."""

from collections.abc import Set
from dataclasses import replace

from warehouse.methods.biomass.composition import tables as composition
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.methods.biomass.tables import SENSITIVITY, TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings
from warehouse.survey import inputs as survey


def _missing(available: Set[str], settings: Settings) -> str | None:
    has_depths = not available.isdisjoint(("bathymetry", "grid"))
    needs_depths = settings.section(BiomassSettings).kriging.depth_drift and not has_depths
    return survey.all_missing(
        survey.missing_survey(available, settings),
        lacking(available, "bathymetry") if needs_depths else None,
        survey.missing_area(available),
    )


def _with_sizes(job: Job, loaded: Set[str], settings: Settings) -> Job:
    return replace(job, models=("survey_size_density",)) if "crabs" in loaded else job


BIOMASS = Job(
    name="biomass",
    summary="kriged survey biomass",
    entry="warehouse.methods.biomass.run:run",
    by_survey=True,
    inputs=(*survey.SURVEY_INPUTS, *survey.AREA_INPUTS),
    missing=_missing,
    models=("survey_density", "kriging_node", "kriging_polygon_tow"),
    tables=TABLES,
    public_marts=(*survey.SURVEY_MARTS, "kriging_polygon"),
    series="select *, category as series, polygon as area from results.survey_biomass",
)
SENSITIVITY_JOB = Job(
    name="biomass-sensitivity",
    summary="kriged totals under other variograms, drifts and tows",
    entry="warehouse.methods.biomass.sensitivity:run",
    by_survey=True,
    inputs=(),
    missing=_missing,
    models=(),
    tables=(SENSITIVITY,),
    upstream=("biomass",),
    on_request=True,
)
COMPOSITION = Job(
    name="composition",
    summary="sizes, sexes and maturity in the survey, and each zone's share",
    entry="warehouse.methods.biomass.composition.run:run",
    by_survey=True,
    inputs=(),
    missing=_missing,
    models=(),
    adapt=_with_sizes,
    tables=composition.TABLES,
    upstream=("biomass",),
)
JOBS = (BIOMASS, SENSITIVITY_JOB, COMPOSITION)
