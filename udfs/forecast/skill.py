"""The hindcast of a survey series: past forecasts, and how they scored."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy.special import bdtr

from udfs.checks import Check
from udfs.forecast.hindcast import HindcastTask, hindcast, skill
from udfs.forecast.inputs import stage_series
from udfs.forecast.options import Options
from udfs.forecast.series import UNITS
from udfs.parallel import MapFits
from udfs.result import NoResultError, Result

# True 95% intervals would miss so often less than this share of the time.
_RARE = 0.05


@dataclass(frozen=True, repr=False, eq=False)
class ForecastSkill(Result):
    title = "Forecasts of past years"

    skill: pd.DataFrame
    hindcast: pd.DataFrame


def score_past_forecasts(
    surveys: pd.DataFrame, landings: pd.DataFrame, n_years: int, options: Options, map_fits: MapFits
) -> ForecastSkill:
    """Refits the series as it stood in each of the `n_years` before its last."""
    series = stage_series(surveys, landings, options)
    follows_surveys = options.quotas.follows_surveys
    tasks = [
        HindcastTask(
            series, int(year), options.survival, options.sampler, options.seed, follows_surveys
        )
        for year in series.years[:-1][-n_years:]
    ]
    refits = map_fits(hindcast, tasks, "Refitting without the last years")
    checks = [check for refit in refits for check in refit.checks]
    rows = pd.DataFrame([row for refit in refits for row in refit.rows])
    if rows.empty:
        raise NoResultError(
            "No shorter series gave a forecast that could be scored (see meta.checks). The "
            "hindcast needs more survey years.",
            checks,
        )
    scores = skill(rows)
    checks += map(_judge, scores.dropna(subset="mase").to_dict("records"))
    scores, rows = (each.assign(unit=each["category"].map(UNITS)) for each in (scores, rows))
    return ForecastSkill(scores, rows, findings=checks)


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
