"""Runs the hindcast on the series that the last forecast read."""

from typing import Any

import pandas as pd
from scipy.special import bdtr

from udfs.checks import Check
from udfs.forecast.hindcast import HindcastTask, hindcast, skill
from udfs.forecast.series import UNITS
from udfs.sampling import Sampler
from warehouse.errors import OpilioError
from warehouse.methods.forecast import tables
from warehouse.methods.forecast.series import stage_series
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.running.context import JobContext

# True 95% intervals would miss so often less than this share of the time.
_RARE = 0.05


def run(context: JobContext) -> None:
    settings = context.settings.section(ForecastSettings)
    surveys = context.read("results.forecast_input")
    if surveys.empty:
        raise OpilioError("The forecast job gave no forecast to test. See meta.checks for why.")
    series = stage_series(surveys, context.read("results.forecast_landings"), settings)
    sampler = Sampler(**settings.sampler.model_dump())
    survival = settings.future_survival()
    tasks = [
        HindcastTask(
            series, int(year), survival, sampler, context.seed, settings.quota.follows_surveys
        )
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
    context.record(map(_judge, scores.dropna(subset="mase").to_dict("records")))


def _judge(score: dict[str, Any]) -> Check:
    n_forecasts, coverage, mase = score["n_forecasts"], score["coverage"], score["mase"]
    n_held = round(n_forecasts * coverage)
    is_sound = mase < 1 and bdtr(n_held, n_forecasts, 0.95) > _RARE
    message = (
        f"The error is {mase:.2f} times that of repeating the last survey, and {n_held} of "
        f"{n_forecasts} intervals of 95% held."
    )
    subject = f"{score['category']}, year +{score['years_ahead']}"
    return Check("skill", "pass" if is_sound else "warn", message, None, subject, mase)
