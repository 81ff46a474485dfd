"""Recruitment forecast and quota risk, and the hindcast that tests them."""

from collections.abc import Set
from dataclasses import replace

from warehouse.fishery.inputs import LANDINGS_INPUTS, LANDINGS_MODEL
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.tables import HINDCAST_TABLES, TABLES
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings

FILES = ("landings", "stage-series")
_WITH_LOGBOOKS = "select run_id from history.forecast_landings where source = 'logbooks'"


def series_source(available: Set[str], settings: ForecastSettings) -> str:
    if settings.series != "auto":
        return settings.series
    return "stage-series" if "stage-series" in available else "biomass"


def _missing(available: Set[str], settings: Settings) -> str | None:
    chosen = settings.section(ForecastSettings)
    if files := _missing_files(available, chosen):
        return files
    names = chosen.unset_names()
    return f"the settings {', '.join(names)}" if names else None


def _missing_files(available: Set[str], chosen: ForecastSettings) -> str | None:
    source = series_source(available, chosen)
    if source == "stage-series" or (source == "both" and "job:biomass" in available):
        return lacking(available, "stage-series")
    if "job:biomass" not in available:
        other = ", or `opilio load stage-series`" if chosen.series == "auto" else ""
        return f"the survey files of the biomass job, and landings{other}"
    return lacking(available, "landings") if available.isdisjoint(LANDINGS_INPUTS) else None


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    wanted = ["loaded_recruitment"] if "recruitment-forecast" in loaded else []
    return replace(job, models=(*job.models, *wanted))


def _missing_forecast(available: Set[str], settings: Settings) -> str | None:
    return None if "job:forecast" in available else "the inputs of the forecast job"


FORECAST = Job(
    name="forecast",
    summary="recruitment forecast and quota risk",
    entry="warehouse.methods.forecast.run:run",
    inputs=(*FILES, "recruitment-forecast"),
    missing=_missing,
    models=("stage_series", LANDINGS_MODEL),
    adapt=_adapt,
    tables=TABLES,
    upstream=("biomass",),
    disclosure="warehouse.methods.forecast.disclosure:disclose",
    confidential_runs=_WITH_LOGBOOKS,
)
HINDCAST = Job(
    name="forecast-hindcast",
    summary="forecasts of past years, scored against their surveys",
    entry="warehouse.methods.forecast.hindcast:run",
    inputs=(),
    missing=_missing_forecast,
    models=(),
    tables=HINDCAST_TABLES,
    upstream=("forecast",),
    on_request=True,
    disclosure="warehouse.methods.forecast.disclosure:disclose_hindcast",
)
JOBS = (FORECAST, HINDCAST)
