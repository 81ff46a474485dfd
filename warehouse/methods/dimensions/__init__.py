"""The small tables that name an office's stocks, surveys, species, gears and areas."""

from collections.abc import Set
from dataclasses import replace

from duckdb import DuckDBPyConnection

from warehouse.running.job import Job
from warehouse.settings import Settings

_MODELS = ("dim_stock", "dim_survey", "dim_species", "dim_gear", "dim_area")


def run(context: object) -> None:
    """dbt has made the tables, and tested their keys."""


def disclose(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    """They hold names and no figures, as marts.landings_by_gear does where it withholds one."""
    return {f"marts.{model}": f"from marts.{model}" for model in _MODELS}


def _adapt(job: Job, loaded: Set[str], settings: Settings) -> Job:
    """A workspace with one stock has little to name."""
    return job if settings.stocks else replace(job, on_request=True, stays_current=True)


DIMENSIONS = Job(
    name="dimensions",
    summary="names of the stocks, surveys, species, gears and areas",
    entry="warehouse.methods.dimensions:run",
    inputs=(),
    missing=lambda available, _: None if available else "a file to be loaded",
    models=_MODELS,
    survey_models=("stg_survey", "stg_crab_species", "stg_strata"),
    tables=(),
    adapt=_adapt,
    disclosure="warehouse.methods.dimensions:disclose",
)
JOBS = (DIMENSIONS,)
