"""Runs the hindcast on the series that the last forecast read."""

import pandas as pd

from udfs.checks import Check, Status
from udfs.forecast.hindcast import HindcastTask, hindcast, skill
from udfs.forecast.series import UNITS
from udfs.sampling import Sampler
from warehouse.errors import OpilioError
from warehouse.jobs.forecast import tables
from warehouse.jobs.forecast.series import stage_series
from warehouse.running.context import JobContext
from warehouse.settings.sections.forecast import ForecastSettings


def run(context: JobContext) -> None:
    settings = context.settings.section(ForecastSettings)
    surveys = context.read("results.forecast_input")
    if surveys.empty:
        raise OpilioError("The forecast job gave no forecast to test. See meta.checks for why.")
    series = stage_series(surveys, context.read("results.forecast_landings"), settings)
    sampler = Sampler(**settings.sampler.model_dump())
    tasks = [
        HindcastTask(series, int(year), settings.survival_years, sampler, context.seed)
        for year in series.years[:-1][-settings.hindcast_years :]
    ]
    refits = context.map(hindcast, tasks, "Refitting without the last years")
    context.record(check for refit in refits for check in refit.checks)
    rows = pd.DataFrame([row for refit in refits for row in refit.rows])
    if rows.empty:
        raise OpilioError(
            "No shorter series gave a forecast that could be scored (see meta.checks). The "
            "hindcast needs more survey years."
        )
    scores = skill(rows)
    for table, each in ((tables.HINDCAST, rows), (tables.SKILL, scores)):
        context.write(table, each.assign(unit=each["category"].map(UNITS)))
    for score in scores.query("years_ahead == 1 and mase.notna()").itertuples():
        message = (
            f"Over {score.n_forecasts} forecasts one year ahead, the error is {score.mase:.2f} "
            f"times that of repeating the last survey, and {score.coverage:.0%} of the 95% "
            "intervals held."
        )
        status: Status = "pass" if score.mase < 1 else "warn"
        context.record(Check("skill", status, message, None, score.category, score.mase))
