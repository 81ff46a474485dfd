"""The production model against the same model in TMB, each on one thread.

python -m benchmarks.production [--repeats N] [--without-r]
"""

import argparse
import hashlib
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

from benchmarks.harness import peak_memory_mb, print_ratios, reference_folder, run_r
from benchmarks.production_spict import published_series
from udfs.cache import cache_directory
from udfs.production.assessment import Task, assess
from udfs.production.closed_loop import Replicate, run_replicate
from udfs.production.estimates import Estimates
from udfs.production.fit import Fit, fit_series
from udfs.production.model import Model, Problem
from udfs.production.operating import Scenario, true_stocks
from udfs.production.rules import STANDARD_RULES
from udfs.production.series import Series
from udfs.production.simulate import Stock, simulate


def fit_with_errors(series: Series) -> Fit:
    """With the errors of the parameters and of every year's biomass, F and catch."""
    fit = fit_series(series, Model(inference="spict"))
    Estimates(fit).parameters()
    Estimates(fit).history()
    return fit


def least_times(repeats: int, work: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of the CPU."""
    times = []
    for _ in range(repeats):
        clock, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - clock, time.process_time() - cpu))
    return min(each[0] for each in times), min(each[1] for each in times)


def tmb(series: Series, repeats: int) -> dict[str, np.ndarray]:
    """From the same starting values. The model is compiled once, and kept in the user's cache."""
    source = Path(__file__).with_suffix(".cpp")
    compiled = cache_directory("tmb") / hashlib.sha256(source.read_bytes()).hexdigest()[:12]
    compiled.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, compiled)
    problem = Problem(series, Model(inference="spict"))
    theta = problem.start()
    x, f = problem.rough_states(theta).T
    inputs = {"theta": theta, "x": x, "f": f}
    inputs |= {"log_catch": problem.data.log_catch, "log_index": problem.data.log_index}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in inputs.items():
            np.savetxt(Path(folder) / name, values)
        lines = run_r(Path(__file__).with_suffix(".R"), compiled, folder, repeats).splitlines()
    return {name: np.array(values, float) for name, *values in map(str.split, lines[-6:])}


def compare(name: str, series: Series, repeats: int, with_r: bool) -> None:
    fit = fit_with_errors(series)
    clock, cpu = least_times(5 * repeats, partial(fit_with_errors, series))
    title = f"{name}: {len(series.catch)} years, {fit.mode.states.size:,} states"
    seconds = {"Opilio, CPU": cpu, "Opilio, clock": clock}
    if not with_r:
        print_ratios(title, seconds, "Opilio, CPU")
        return
    peer = tmb(series, repeats)
    seconds |= {
        "TMB, CPU": peer["cpu_seconds"][0],
        "TMB, clock": peer["seconds"][0],
        "TMB without taping, CPU": peer["cpu_seconds_taped"][0],
    }
    print_ratios(title, seconds, "Opilio, CPU")
    own, last = Estimates(fit), len(fit.mode.states) - 1
    values, sds = own.summarise([own.over_bmsy(last), own.over_fmsy(own.fishing(last))])
    assert fit.covariance is not None
    errors = np.append(np.sqrt(np.diag(fit.covariance)), sds)
    print(
        f"Largest difference from TMB: objective {abs(fit.objective - peer['objective'][0]):.0e}, "
        f"estimates {np.abs(np.append(fit.theta, values) - peer['estimates']).max():.0e}, errors "
        f"{np.abs(errors / peer['errors'] - 1).max():.0e}"
    )


def whole_command() -> float:
    """Seconds for `opilio run production` on albacore, with dbt and every check."""
    command = Path(sys.executable).with_name("opilio")
    path = reference_folder() / "data/production/albacore.csv"
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, check=True, capture_output=True)
        run([command, "init", folder, "--preset", "none"])
        run([command, "-w", folder, "load", "production-series", path])
        return least_times(1, partial(run, [command, "-w", folder, "run", "production"]))[0]


def main(repeats: int, with_r: bool) -> None:
    albacore = published_series("albacore")
    compare("Albacore", albacore, repeats, with_r)
    compare("Rock lobster", published_series("lobster"), repeats, with_r)
    compare("Simulated", simulate(Stock(), 100, np.random.default_rng(1)).series, repeats, with_r)
    fit = fit_series(albacore, Model(inference="spict"))
    stocks, _ = true_stocks(fit, Scenario(), 3, np.random.default_rng(1))
    loops = [
        Replicate(fit, stock, 1.0, {"ices": STANDARD_RULES["ices"]}, 30, (k,))
        for k, stock in enumerate(stocks)
    ]
    loop_s = least_times(1, lambda: [run_replicate(each) for each in loops])[1] / len(loops)
    print(
        f"\nAlbacore with every check: {least_times(2, partial(assess, Task(albacore)))[1]:.2f} s"
    )
    print(
        f"One rule on one stock for 30 years: {loop_s:.2f} s, {1000 * loop_s / 29:.1f} ms a refit"
    )
    print(f"The whole command, on the clock: {whole_command():.1f} s")
    code = (
        "from benchmarks.production import *\n"
        "assess(Task(simulate(Stock(), 100, np.random.default_rng(1)).series))\n"
    )
    print(f"Peak memory, 100 years with every check: {math.ceil(peak_memory_mb(code))} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--without-r", action="store_true")
    arguments = parser.parse_args()
    main(arguments.repeats, not arguments.without_r)
