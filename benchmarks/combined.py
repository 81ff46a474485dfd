"""The combined index at the paper's size, against MASS::glm.nb and with ten times the strata.

python -m benchmarks.combined [--without-r]
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import best_of, peak_memory_mb, print_ratios, run_r
from udfs.combined.estimates import Estimates
from udfs.combined.fit import Fit, Model, fit_model
from udfs.combined.simulate import Truth, simulate_sets

PUBLISHED = Model("Teleost")
CORRECTED = Model("Teleost", exact_single_tows=True, adjust_dispersion=True)


def survey(n_strata: int, repeats: bool) -> tuple[pd.DataFrame, pd.Series]:
    rng = np.random.default_rng(1)
    truth = Truth.draw(rng, n_strata)
    sets = simulate_sets(truth, rng)
    # The comparative tows stay, as single ones: nothing else links the early vessels.
    return sets if repeats else sets.assign(site_id=sets.index), truth.areas_km2


def estimate(sets: pd.DataFrame, areas_km2: pd.Series, model: Model = PUBLISHED) -> Fit:
    """From the table of sets to the parameters and the index, with their standard errors."""
    fit = fit_model(sets, model)
    estimates = Estimates(fit)
    estimates.parameters()
    estimates.index(areas_km2)
    return fit


def glm_nb(fit: Fit) -> pd.Series:
    """R is spared the strata with no catch, whose densities would never converge."""
    sets = fit.sets[fit.sets["cell"] >= 0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sets.csv"
        sets.assign(night=sets["is_night"].astype(int)).to_csv(path, index=False)
        lines = run_r(Path(__file__).with_suffix(".R"), path).splitlines()
    return pd.Series({name: float(value) for name, value in map(str.split, lines)})


def main(with_r: bool) -> None:
    seconds, fit = best_of(9, partial(estimate, *survey(24, repeats=False)))
    contenders = {
        "Opilio": seconds,
        "Opilio, 240 strata": best_of(5, partial(estimate, *survey(240, repeats=False)))[0],
        "Opilio, 394 repeats": best_of(5, partial(estimate, *survey(24, repeats=True)))[0],
        "Opilio, corrected": best_of(1, partial(estimate, *survey(24, True), CORRECTED))[0],
    }
    peer = glm_nb(fit) if with_r else None
    if peer is not None:
        contenders |= {"MASS::glm.nb": peer["seconds"], "its CPU time": peer["cpu_seconds"]}
    title = f"{len(fit.sets):,} single tows, 34 years, 24 strata, {fit.n_parameters} parameters"
    print_ratios(title, contenders, "Opilio")
    if peer is not None:
        ours = Estimates(fit).parameters().set_index("parameter")["estimate"]
        print(
            f"Largest relative difference from R: {(ours / peer[ours.index] - 1).abs().max():.1e}"
        )
    code = "from benchmarks.combined import *\nestimate(*survey(240, repeats=True))\n"
    print(f"Peak memory with 240 strata: {peak_memory_mb(code):.0f} MB")


if __name__ == "__main__":
    main(with_r="--without-r" not in sys.argv)
