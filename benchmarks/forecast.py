"""Sets the forecast's sampler beside JAGS on the published series: `python -m benchmarks.forecast`.

Speed is the bulk effective sample size of the slowest parameter per CPU second, warm-up included,
by one estimator for both. CPU time gives Opilio no credit for running its chains in parallel.
It fails if the posteriors differ, or if a target for speed or memory is missed.
"""

import os
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import measure, run_r
from udfs.forecast.recruitment import PARAMETERS as STAGE_PARAMETERS
from udfs.forecast.recruitment import RecruitmentFit, by_cohort, fit_recruitment
from udfs.forecast.residual import PARAMETERS as RESIDUAL_PARAMETERS
from udfs.forecast.residual import fit_residual
from udfs.sampling import Sampler, diagnose
from udfs.types import FloatArray
from warehouse.methods.forecast.demo.published import published_series
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.settings import Settings

SERIES = published_series()
SAMPLER = Sampler(**Settings('preset = "gulf"').section(ForecastSettings).sampler.model_dump())
N_PARAMETERS = {"recruitment": 9, "residual": 3}
N_COMPARED = {"recruitment": 12, "residual": 5}
JAGS_ITERATIONS = 20_000
# In posterior standard deviations.
LARGEST_DIFFERENCE = 0.15
MOST_MEMORY_MB = 1500


def fit_both() -> tuple[RecruitmentFit, dict[str, FloatArray], dict[str, float]]:
    """Each model's draws, shaped (chain, draw, quantity) in the order of forecast.R; and times."""
    start = time.process_time()
    stages = fit_recruitment(SERIES, SAMPLER, seed=1)
    middle = time.process_time()
    left = fit_residual(SERIES, stages.during("r1", SERIES.years), SAMPLER, seed=1)
    seconds = {"recruitment": middle - start, "residual": time.process_time() - middle}
    columns = {
        "recruitment": [
            *(stages.posterior.draws[name] for name in STAGE_PARAMETERS),
            np.log(stages.during("r1", np.arange(2013, 2016)) / 1000),
        ],
        "residual": [
            *(left.posterior.draws[name] for name in RESIDUAL_PARAMETERS),
            left.survival[:, -5:].mean(axis=1),
            left.residual_t[:, -1] / 1000,
        ],
    }
    shape = (SAMPLER.chains, SAMPLER.draws, -1)
    return stages, {k: np.column_stack(v).reshape(shape) for k, v in columns.items()}, seconds


def jags(
    model: str, module: str, data: Mapping[str, Any], iterations: int
) -> tuple[float, FloatArray]:
    def in_r(values: Any) -> str:
        array = np.atleast_1d(values)
        cells = ", ".join(map(repr, array.ravel("F").tolist()))
        return f"array(c({cells}), c({', '.join(map(str, array.shape))}))"

    with tempfile.TemporaryDirectory() as folder:
        given, output = Path(folder, "data.R"), Path(folder, "draws")
        given.write_text("list(" + ",\n".join(f"{k} = {in_r(v)}" for k, v in data.items()) + ")")
        seconds = run_r(Path(__file__).with_suffix(".R"), model, module, given, output, iterations)
        return float(seconds), np.fromfile(output).reshape(4, -1, N_COMPARED[model])


def stage_data() -> dict[str, Any]:
    cohorts = by_cohort(SERIES)
    stage, cohort = np.nonzero(cohorts.precision)
    return {
        "n_cohorts": cohorts.precision.shape[1],
        "stage": stage + 1,
        "cohort": cohort + 1,
        "seen": cohorts.log_mean[stage, cohort],
        "seen_precision": cohorts.precision[stage, cohort],
    }


def residual_data(recruitment_t: FloatArray) -> dict[str, Any]:
    surveyed = SERIES.in_model_units("residual")
    return {
        "n_copies": len(recruitment_t),
        "n": len(SERIES.years),
        "recruits": recruitment_t / 1000,
        "landed": SERIES.landings_t / 1000,
        "seen": np.tile(surveyed.mean, (len(recruitment_t), 1)),
        "seen_precision": surveyed.se**-2,
    }


def slowest_ess(model: str, draws: FloatArray) -> float:
    found = diagnose({"x": draws[..., : N_PARAMETERS[model]]}, np.zeros(draws.shape[:2], bool))
    return float(found.ess_bulk.min())


def difference(ours: FloatArray, theirs: FloatArray) -> float:
    """The largest, in any mean or standard deviation."""
    gaps = [statistic(ours, (0, 1)) - statistic(theirs, (0, 1)) for statistic in (np.mean, np.std)]
    return float((np.abs(gaps) / theirs.std((0, 1))).max())


def whole_process(cache: str) -> tuple[float, float, float]:
    """Seconds of processor and clock, and peak MB, of a new process."""
    code = f"""
import os
os.environ["OPILIO_CACHE_DIR"] = {cache!r}
import benchmarks.forecast
benchmarks.forecast.fit_both()
"""
    used = measure([sys.executable, "-c", code])
    return used.cpu_s, used.clock_s, used.peak_mb


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    fit_both()
    stages, ours, our_seconds = fit_both()
    r1_t = stages.during("r1", SERIES.years)
    # For timing, JAGS gets the easier problem of one fixed recruitment series.
    data = {"recruitment": stage_data(), "residual": residual_data(r1_t.mean(0, keepdims=True))}
    our_ess = {model: slowest_ess(model, draws) for model, draws in ours.items()}
    jags_rate, reference, failures = {}, {}, []
    for model in data:
        runs = {m: jags(model, m, data[model], JAGS_ITERATIONS) for m in ("none", "glm")}
        rates = {m: slowest_ess(model, draws) / seconds for m, (seconds, draws) in runs.items()}
        best = max(rates, key=rates.__getitem__)
        jags_rate[model], reference[model] = rates[best], runs[best][1]
        our_rate = our_ess[model] / our_seconds[model]
        print(
            f"{model}: {our_rate:,.0f} effective draws a second once compiled; JAGS "
            f"{rates['none']:,.0f}, or {rates['glm']:,.0f} with glm: {our_rate / rates[best]:.1f} x"
        )
    reference["residual"] = jags("residual", "none", residual_data(r1_t[::40]), 2000)[1]
    for model, theirs in reference.items():
        gap = difference(ours[model], theirs)
        print(f"{model}: means and SDs are within {gap:.3f} posterior SDs of JAGS's")
        if not gap <= LARGEST_DIFFERENCE:
            failures.append(f"The {model} posterior differs from JAGS's.")

    jags_seconds = sum(our_ess[model] / jags_rate[model] for model in data)
    print(f"\nBoth models in a new process. JAGS needs {jags_seconds:.1f} s for as many draws.")
    with tempfile.TemporaryDirectory() as cache:
        for state, repeats in (("cold", 1), ("warm", 3)):
            seconds, clock_s, peak_mb = min(whole_process(cache) for _ in range(repeats))
            print(
                f"  {state}: {jags_seconds / seconds:.1f} x by processor time, "
                f"{jags_seconds / clock_s:.1f} x by the clock ({clock_s:.1f} s), {peak_mb:.0f} MB"
            )
            if peak_mb > MOST_MEMORY_MB:
                failures.append(f"A {state} run takes more than {MOST_MEMORY_MB} MB.")
            if state == "warm" and 2 * seconds > jags_seconds:
                failures.append("A warm run is not twice as fast as JAGS.")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
