"""The delta-GLM against JAGS on Bristol Bay king crab: effective draws a second, and agreement.

    python -m benchmarks.delta [MODEL ...]

Effective draws are those of the worst-mixing annual total. JAGS runs its chains on one core, so the
ratio is also given by processor time. Opilio's time is warm, and includes presence and the
convergence checks.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from benchmarks.harness import peak_memory_mb, reference_folder, run_r
from udfs.delta.families import Priors
from udfs.delta.fit import Task, fit_part
from udfs.delta.model import PRESENCE
from udfs.delta.scores import score
from udfs.delta.survey import Survey
from udfs.types import FloatArray

CHAINS, BURN_IN, DRAWS = 4, 500, 1000

_WHOLE_JOB = """
from pathlib import Path
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace
workspace = Workspace.create(Path({folder!r}), "gulf")
load_files(workspace, "hauls", [Path({data!r}) / "hauls.csv"])
load_files(workspace, "haul-strata", [Path({data!r}) / "strata.csv"])
assert run_jobs(workspace, ["delta"])[0].status == "succeeded"
"""


def main(models: list[str]) -> None:
    data = reference_folder() / "data" / "king-crab"
    hauls = pd.read_csv(data / "hauls.csv").eval("density_per_km2 = count / swept_area_km2")
    survey = Survey.from_hauls(hauls)
    extents = pd.read_csv(data / "strata.csv").pivot(
        index="area", columns="depth_class", values="area_km2"
    )
    years, areas = (survey.year_areas.get_level_values(level) for level in (0, 1))
    area_km2 = extents.loc[areas, survey.depth_classes].to_numpy()
    priors = Priors(standard_haul_km2=float(hauls["swept_area_km2"].median()))

    def totals(logit: FloatArray, log_density: FloatArray) -> FloatArray:
        crabs = (special.expit(logit) * np.exp(log_density) * area_km2).sum(axis=2)
        return (crabs @ pd.get_dummies(years).to_numpy()).T

    fit_part(Task(survey, PRESENCE, 0, priors))
    for model in models or ["lognormal", "gamma"]:
        started = np.array([time.process_time(), time.perf_counter()])
        fits = [fit_part(Task(survey, part, 1, priors)) for part in (PRESENCE, model)]
        seconds = np.array([time.process_time(), time.perf_counter()]) - started
        ours = totals(*(fit.predictor for fit in fits))
        jags_seconds, predictors, jags_deviance = _jags(survey, model, priors)
        theirs = totals(*predictors)
        print(f"\n{model}")
        rate = _report("Opilio", ours, seconds, sum(score(fit).mean_deviance for fit in fits))
        ratio = rate / _report("JAGS", theirs, jags_seconds, jags_deviance)
        quartiles = [np.quantile(each, [0.25, 0.5, 0.75], axis=1) for each in (ours, theirs)]
        print(f"  {ratio[1]:.1f} x JAGS's effective draws a second; {ratio[0]:.1f} x by processor")
        print(f"  quartiles differ by at most {np.abs(quartiles[0] / quartiles[1] - 1).max():.1%}")
    if not models:
        with tempfile.TemporaryDirectory() as folder:
            peak_mb = peak_memory_mb(_WHOLE_JOB.format(folder=f"{folder}/w", data=str(data)))
        print(f"\nPeak memory of the job, with its default models: {peak_mb:.0f} MB")


def _report(name: str, totals: FloatArray, seconds: FloatArray, deviance: float) -> FloatArray:
    effective = array_stats.ess(totals.reshape(len(totals), CHAINS, -1), method="bulk").min()
    print(
        f"  {name:<6} {effective:6.0f} effective draws in {seconds[0]:5.1f} s of processor, "
        f"{seconds[1]:5.1f} s of clock; mean deviance {deviance:.1f}"
    )
    return effective / seconds


def _jags(survey: Survey, model: str, priors: Priors) -> tuple[FloatArray, list[FloatArray], float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        hauls = {"row": survey.row + 1, "column": survey.column + 1}
        pd.DataFrame(hauls).assign(density=survey.density_per_km2).to_csv(folder / "hauls.csv")
        arguments = (CHAINS, BURN_IN, DRAWS, survey.reference + 1, priors.standard_haul_km2)
        printed = run_r(Path(__file__).with_suffix(".R"), folder, model, *arguments)

        def read(node: str) -> FloatArray:
            return np.fromfile(folder / node).reshape(CHAINS * DRAWS, -1)

        predictors = [
            read(node)[:, :, None] + read(f"{node}_depth")[:, None, :]
            for node in ("alpha", "gamma")
        ]
        return np.array(printed.split(), dtype=float), predictors, float(read("deviance").mean())


if __name__ == "__main__":
    main(sys.argv[1:])
