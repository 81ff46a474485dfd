"""Bias and coverage of the combined index, in surveys simulated at the size of the paper's.

python -m benchmarks.combined_simulation [REPLICATES]
"""

import sys

import numpy as np
import pandas as pd

from udfs.combined.estimates import Estimates
from udfs.combined.fit import Model, fit_model
from udfs.combined.proportion import fit_proportion, stratum_proportions
from udfs.combined.simulate import (
    FIRST_MEASURED_YEAR,
    TABLE_4,
    Truth,
    simulate_sets,
    with_small_crabs,
)

PUBLISHED = Model("Teleost")
ESTIMATORS = {
    "published": PUBLISHED,
    "adjusted": Model("Teleost", adjust_dispersion=True),
    "exact": Model("Teleost", exact_single_tows=True),
    "both": Model("Teleost", exact_single_tows=True, adjust_dispersion=True),
}


def against_truth(estimates: Estimates, truth: Truth) -> pd.DataFrame:
    parameters = estimates.parameters().rename(columns={"parameter": "quantity"})
    parameters["truth"] = parameters["quantity"].map(TABLE_4)
    index = estimates.index(truth.areas_km2).rename(columns={"density_per_km2": "estimate"})
    index["truth"] = index["year"].map(truth.index)
    index["quantity"] = np.where(index["year"] < FIRST_MEASURED_YEAR, "index, early", "index, late")
    both = pd.concat([parameters, index]).dropna(subset="truth")
    return both.assign(
        log_error=np.log(both["estimate"] / both["truth"]),
        covered=both["truth"].between(both["ci_low"], both["ci_high"]),
    )


def unmeasured_years(sets: pd.DataFrame, rng: np.random.Generator) -> dict[str, Estimates]:
    """The same survey with only totals before 2001, with and without the proportion's errors."""
    sets = with_small_crabs(sets, rng).assign(subsampling_ratio=1.0)
    sets["mean_mass_kg"] = sets["total_mass_kg"] / sets["total_count"]
    is_early = sets["total_count"].notna() & (sets["year"] < FIRST_MEASURED_YEAR)
    curve = fit_proportion(sets[~is_early & (sets["total_count"] > 0)], degree=2)
    sets["count"] = sets["count"].mask(is_early, sets["total_count"])
    proportions, errors = stratum_proportions(sets[is_early], curve)
    sets.loc[is_early, "log_offset"] -= np.log(proportions["proportion"])
    offset_errors = np.zeros((len(sets), errors.shape[1]))
    offset_errors[is_early] = errors
    fit = fit_model(sets, PUBLISHED)
    return {"p fixed": Estimates(fit), "p carried": Estimates(fit, offset_errors)}


def replicate(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    truth = Truth.draw(rng)
    sets = simulate_sets(truth, rng)
    fits = {name: Estimates(fit_model(sets, model)) for name, model in ESTIMATORS.items()}
    return pd.concat(
        against_truth(estimates, truth).assign(estimator=name, seed=seed)
        for name, estimates in (fits | unmeasured_years(sets, rng)).items()
    )


def main(n_replicates: int) -> None:
    keys = ["quantity", "estimator"]
    results = pd.concat(map(replicate, range(n_replicates)))
    # The years of one replicate share its catchabilities, so replicates are the units.
    means = results.groupby([*keys, "seed"])[["log_error", "covered"]].mean().groupby(keys)
    tables = {
        "Bias of the geometric mean, %": np.expm1(means["log_error"].mean()),
        "Its Monte Carlo standard error, %": means["log_error"].sem(),
        "Coverage of the 95% interval, %": means["covered"].mean(),
    }
    print(f"{n_replicates} replicates. Early years are those before {FIRST_MEASURED_YEAR}.")
    for title, values in tables.items():
        table = (100 * values).unstack()[results["estimator"].unique()]
        print(f"\n{title}\n{table.round(1).to_string()}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
