"""Coverage and bias of the delta-GLM's intervals, on simulations of the paper's design.

    python -m benchmarks.delta_coverage [--replicates 100] [--log-sd] [--full-chains] [MODEL ...]

Each model is fitted to densities drawn from itself. A replicate's models share their empty hauls,
and so their fit of presence. A fjord with no crab has a truth of zero, which no interval
can hold: it counts in the totals, but not among the fjords.
"""

import argparse

import numpy as np
import pandas as pd

from udfs.delta import simulate
from udfs.delta.estimates import ALL, model_estimates, yearly_sums
from udfs.delta.families import FAMILIES, Priors
from udfs.delta.fit import Task, fit_part
from udfs.delta.model import PRESENCE
from udfs.delta.survey import Survey
from udfs.sampling import Sampler
from warehouse.progress import track

SHORT_CHAINS = Sampler(chains=2, warmup=200, draws=600, target_acceptance=0.85)
FULL_CHAINS = Sampler(target_acceptance=0.9)
_TRUE_SPREAD = {"sigma": simulate.SIGMA, "log_eta": np.log(simulate.ETA)}


def replicate(
    seed: int, models: list[str], priors: Priors, sampler: Sampler
) -> list[dict[str, object]]:
    exact_cv = priors.exact_lognormal_cv
    surveys = {
        model: Survey.from_hauls(
            simulate.simulate_hauls(model, np.random.default_rng(seed), exact_cv)
        )
        for model in models
    }
    presence = fit_part(Task(surveys[models[0]], PRESENCE, seed, priors, sampler=sampler))
    years = yearly_sums(surveys[models[0]], simulate.true_cells(), modelled=True)
    truth = simulate.true_totals().query("crabs > 0")
    rows: list[dict[str, object]] = []
    for model, survey in surveys.items():
        fit = fit_part(Task(survey, model, seed, priors, sampler=sampler))
        converged = fit.diagnostics.converged and presence.diagnostics.converged
        rows.append({"model": model, "withheld": not converged, "repeated": fit.was_repeated})
        if not converged:
            continue
        estimates = model_estimates(presence, fit, years)
        found = estimates.query(f"quantity == 'crabs' and depth_class == '{ALL}'").merge(truth)
        is_total, is_held = found["area"] == ALL, found.eval("q025 <= crabs <= q975")
        name = fit.task.spread_parameters[0]
        low, high = np.quantile(fit.draws[name], [0.025, 0.975])
        rows[-1] |= {
            "total_95": is_held[is_total].mean(),
            "total_50": found[is_total].eval("q25 <= crabs <= q75").mean(),
            "fjord_95": is_held[~is_total].mean(),
            "spread_95": float(low <= _TRUE_SPREAD[name] <= high),
            "total_bias": found[is_total].eval("median / crabs - 1").mean(),
        }
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(FAMILIES))
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--log-sd", action="store_true", help="the paper's form of lognormal_cv")
    parser.add_argument("--full-chains", action="store_true", help="the job's default sampler")
    chosen = parser.parse_args()
    priors = Priors(exact_lognormal_cv=not chosen.log_sd)
    sampler = FULL_CHAINS if chosen.full_chains else SHORT_CHAINS
    seeds = track(range(chosen.replicates), "Replicates")
    rows = [row for seed in seeds for row in replicate(seed, chosen.models, priors, sampler)]
    by_model = pd.DataFrame(rows).groupby("model", sort=False)
    print(f"Means over {chosen.replicates} replicates, in percent")
    print((100 * by_model.mean()).round(1).to_string())
    print("\nTheir standard errors")
    print((100 * by_model.sem()).round(1).to_string())


if __name__ == "__main__":
    main()
