"""Coverage of the forecast's intervals on simulated stocks with the Gulf's survey errors.

`python -m benchmarks.forecast_coverage [REPLICATES]`
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.forecast import SAMPLER
from udfs.forecast.recruitment import fit_recruitment
from udfs.forecast.residual import fit_residual
from udfs.forecast.risk import FutureSurvival, project
from udfs.forecast.series import STAGES, YEARS_AHEAD, Estimates, StageSeries
from udfs.types import FloatArray
from warehouse.demo.crab_stock import YEARS, simulate_stock

SURVEY_CV = 0.1


def replicate(seed: int) -> Iterator[dict[str, Any]]:
    truth = simulate_stock(seed, range(YEARS.start, YEARS.stop + YEARS_AHEAD))
    truth = truth.rename(columns={"recruitment": "r1"})
    past, rng = truth.loc[list(YEARS)], np.random.default_rng([seed, 9])
    variance = np.log1p(SURVEY_CV**2)
    estimates = {"commercial": Estimates(*np.full((2, len(past)), np.nan))}
    for name in (*STAGES, "residual"):
        found = past[name].to_numpy() * rng.lognormal(-variance / 2, variance**0.5, len(past))
        estimates[name] = Estimates(found, SURVEY_CV * found)
    series = StageSeries(np.array(YEARS), estimates, past["landings"].to_numpy())
    stages = fit_recruitment(series, SAMPLER, seed)
    left = fit_residual(series, stages.during("r1", series.years), SAMPLER, seed)
    fits = (stages.posterior, left.posterior)

    def scored(name: str, year: int, draws: FloatArray, true: float) -> dict[str, Any]:
        low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
        return {
            "forecast": name,
            "years_ahead": year - YEARS[-1],
            "coverage": low <= true <= high,
            "bias": median / true - 1,
            "converged": all(fit.converged for fit in fits),
            "diverged": any(fit.diverged.any() for fit in fits),
        }

    for varies in (False, True):
        future = FutureSurvival(5, varies)
        for fishery, catch_t in project(
            series, YEARS[-1], stages, left, lambda f: truth.loc[f.year, "landings"], future, seed
        ):
            true = truth.loc[fishery.year]
            name = "residual, survival varying" if varies else "residual"
            yield scored(name, fishery.year, fishery.residual_t(catch_t), true["residual"])
            if not varies:
                yield scored("r1", fishery.year, fishery.recruitment_t, true["r1"])


def main() -> None:
    n_replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 60
    rows = pd.DataFrame([row for seed in range(n_replicates) for row in replicate(seed)])
    print(
        f"{n_replicates} stocks: {rows['converged'].mean():.0%} converged, "
        f"{rows['diverged'].mean():.0%} had any divergence."
    )
    scores = rows[rows["converged"]].groupby(["forecast", "years_ahead"])
    print(scores.agg({"coverage": "mean", "bias": "median"}).round(3))


if __name__ == "__main__":
    main()
