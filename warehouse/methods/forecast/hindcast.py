"""Runs the hindcast on the series that the last forecast read."""

from udfs.forecast.skill import score_past_forecasts
from warehouse.errors import OpilioError
from warehouse.methods.forecast import tables
from warehouse.methods.forecast.run import options_from
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.running.context import JobContext


def run(context: JobContext) -> None:
    settings = context.settings.section(ForecastSettings)
    surveys = context.read("results.forecast_input")
    if surveys.empty:
        raise OpilioError("The forecast job gave no forecast to test. See meta.checks for why.")
    landings = context.read("results.forecast_landings")
    options, n_years = options_from(settings, context.seed), settings.hindcast_years
    result = context.estimate(
        score_past_forecasts, surveys, landings, n_years, options, context.map
    )
    context.write(tables.HINDCAST, result.hindcast)
    context.write(tables.SKILL, result.skill)
