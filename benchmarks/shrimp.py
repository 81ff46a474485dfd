"""The shrimp model's second phase on the Sept-Îles data: JAX gradients against finite differences.

Both run the same search from the same start, on the same compiled likelihood.
"""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.harness import best_of, peak_memory_mb, print_ratios, reference_folder
from benchmarks.shrimp_data import SETTINGS, as_published, sept_iles
from udfs.kriging.blas import one_blas_thread
from udfs.shrimp.assessment import assess
from udfs.shrimp.curvature import Optimum
from udfs.shrimp.likelihood import Likelihood
from udfs.shrimp.parameters import Space
from udfs.shrimp.search import CappedObjective, Effort, random_start, search_from
from udfs.types import FloatArray

# A short search, so that finite differences end within minutes.
EFFORT = Effort(n_starts=1, n_hops=5)
STEP = 1e-8

WHOLE_ASSESSMENT = f"""
from benchmarks.harness import reference_folder
from benchmarks.shrimp_data import as_published, sept_iles
from udfs.shrimp.assessment import assess
from udfs.shrimp.projection import Horizon, Scenario, project
from udfs.shrimp.search import Effort
fit = assess(as_published(sept_iles(reference_folder())), {EFFORT}, 0)
scenario = Scenario("catch", (1.0,), True)
project(fit, dict(recent=scenario), Horizon(5, {SETTINGS.projection.n_draws}, 3), 0)
"""


def search(objective: CappedObjective, space: Space) -> Optimum:
    rng = np.random.default_rng(0)
    starts = [random_start(space, rng) for _ in range(EFFORT.n_starts)]
    return search_from(objective, space, starts, EFFORT.n_hops, rng)


def main() -> None:
    fit = assess(as_published(sept_iles(reference_folder())), Effort(1, 0), seed=0)
    likelihood = Likelihood(fit.stock, fit.growth_fit.growth)

    def by_differences(vector: FloatArray, cap: float = np.inf) -> tuple[float, FloatArray]:
        value, gradient = likelihood.value(vector, cap), np.zeros_like(vector)
        for place in np.flatnonzero(fit.space.is_estimated):
            moved = vector.copy()
            moved[place] += STEP
            gradient[place] = (likelihood.value(moved, cap) - value) / STEP
        return value, gradient

    def timed(name: str, objective: Callable[..., tuple[float, FloatArray]], repeats: int) -> float:
        calls = []

        def counted(vector: FloatArray, cap: float = np.inf) -> tuple[float, FloatArray]:
            calls.append(cap)
            return objective(vector, cap)

        objective(fit.space.vector(fit.optimum.point))
        before_s = time.process_time()
        with one_blas_thread():
            seconds, found = best_of(repeats, lambda: search(counted, fit.space))
        cpu_s = (time.process_time() - before_s) / repeats
        print(
            f"{name}: reached {found.value:.2f} with {len(calls) // repeats:,} gradients, "
            f"in {cpu_s:.1f} s of CPU"
        )
        return seconds

    seconds = {
        name: timed(name, objective, repeats)
        for name, objective, repeats in (
            ("JAX gradients", likelihood.with_gradient, 3),
            ("forward differences", by_differences, 1),
        )
    }
    print_ratios("Second phase, warm", seconds, "JAX gradients")
    print(f"\nPeak memory of a fit and a projection: {peak_memory_mb(WHOLE_ASSESSMENT):.0f} MB")


if __name__ == "__main__":
    main()
