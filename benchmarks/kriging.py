"""Times `krige` beside R gstat and PyKrige's C back end: `python -m benchmarks.kriging`.

Every time is warm and runs from data in memory to estimates and variances, search included.
It fails if an answer differs from a peer's, or if a target for speed or memory is missed.
"""

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pykrige.ok import OrdinaryKriging
from scipy.spatial import KDTree

from benchmarks.harness import best_of, peak_memory_mb, print_ratios, reference_folder, run_r
from opilio import krige

VARIOGRAM: dict[str, Any] = {"nugget": 1.32, "partial_sill": 1.25, "range_km": 24.698}
METHODS: dict[str, dict[str, Any]] = {
    "drift": {},
    "ordinary": {"drift": False, "sectors": 1, "per_sector": 32},
}
LARGEST_DIFFERENCE = 1e-6
LEAST_SPEED_UP = 10
MOST_MEMORY_MB = 1500


def kilometre_grid(coarse: pd.DataFrame) -> pd.DataFrame:
    """A 1 km grid over the cells of the coarse one, with the depth of the nearest coarse node."""
    xy_km = coarse[["x_km", "y_km"]].to_numpy()
    (west, south), (east, north) = xy_km.min(axis=0), xy_km.max(axis=0)
    grid = np.stack(np.meshgrid(np.arange(west, east), np.arange(south, north)), -1).reshape(-1, 2)
    distance_km, nearest = KDTree(xy_km).query(grid, p=np.inf)
    nodes = pd.DataFrame(grid, columns=["x_km", "y_km"])
    return nodes.assign(depth_m=coarse.depth_m.to_numpy()[nearest])[distance_km < 2.1]


def time_gstat(
    samples: pd.DataFrame, nodes: pd.DataFrame, method: str
) -> tuple[float, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("samples.csv", "nodes.csv", "result.csv")]
        samples.to_csv(files[0], index=False)
        nodes.to_csv(files[1], index=False)
        repeats = 5 if len(nodes) < 10_000 else 2
        script = Path(__file__).with_suffix(".R")
        seconds = run_r(script, *files, method, repeats, *VARIOGRAM.values())
        return float(seconds), pd.read_csv(files[2])


def time_pykrige(samples: pd.DataFrame, nodes: pd.DataFrame) -> tuple[float, pd.DataFrame]:
    """Ordinary kriging only: the C back end has neither sectors nor drift."""
    parameters = dict(zip(("nugget", "psill", "range"), VARIOGRAM.values(), strict=True))

    def predict() -> Any:
        kriging = OrdinaryKriging(
            samples.x_km, samples.y_km, samples.density, "spherical", parameters
        )
        return kriging.execute("points", nodes.x_km, nodes.y_km, backend="C", n_closest_points=32)

    seconds, (estimate, variance) = best_of(2, predict)
    return seconds, pd.DataFrame({"estimate": estimate, "variance": variance})


def compare(samples: pd.DataFrame, nodes: pd.DataFrame, method: str) -> list[str]:
    """Prints one table and returns what fell short."""
    ours_s, ours = best_of(15, lambda: krige(samples, nodes, **VARIOGRAM, **METHODS[method]))
    peers = {"gstat": time_gstat(samples, nodes, method)}
    if method == "ordinary":
        peers["PyKrige, C"] = time_pykrige(samples, nodes)
    title = f"{len(nodes):,} nodes, {method}"
    seconds = {"opilio": ours_s} | {name: taken for name, (taken, _) in peers.items()}
    print_ratios(title, seconds, ours="opilio")
    failures = []
    for name, (_, theirs) in peers.items():
        difference = np.abs(ours[theirs.columns].to_numpy() - theirs.to_numpy()).max()
        print(f"  largest difference from {name}: {difference:.1e}")
        if not difference <= LARGEST_DIFFERENCE:
            failures.append(f"{title}: the answers differ from those of {name}")
    if seconds["gstat"] < LEAST_SPEED_UP * ours_s:
        failures.append(f"{title}: less than {LEAST_SPEED_UP} times as fast as gstat")
    return failures


def krige_a_million_nodes(n_samples: int) -> None:
    random = np.random.default_rng(0)
    samples = pd.DataFrame(
        random.uniform(0, 250, (n_samples, 4)), columns=["x_km", "y_km", "depth_m", "density"]
    )
    x_km, y_km = np.mgrid[0:1000, 0:1000].reshape(2, -1) / 4
    nodes = pd.DataFrame({"x_km": x_km, "y_km": y_km, "depth_m": 50 + x_km / 2})
    if not (krige(samples, nodes, **VARIOGRAM).status == "ok").all():
        raise SystemExit("Some of the million nodes have no estimate.")


def main() -> None:
    expected = reference_folder() / "expected"
    samples = pd.read_csv(expected / "kriging_samples.csv")
    coarse = pd.read_csv(expected / "kriging_nodes.csv", usecols=["x_km", "y_km", "depth_m"])
    threads = os.environ.get("NUMBA_NUM_THREADS") or os.cpu_count()
    print(f"{len(samples)} samples. Threads: {threads} for opilio, 1 for its peers.")
    failures = []
    for nodes in (coarse, kilometre_grid(coarse)):
        for method in METHODS:
            failures += compare(samples, nodes, method)
    print("\nA million nodes, as a whole process from its start")
    for n_samples in (330, 100_000):
        code = f"import benchmarks.kriging as b; b.krige_a_million_nodes({n_samples})"
        seconds, peak_mb = best_of(1, partial(peak_memory_mb, code))
        print(f"  {n_samples:>7,} samples  {seconds:5.1f} s  {peak_mb:5.0f} MB")
        if peak_mb > MOST_MEMORY_MB:
            failures.append(f"{n_samples:,} samples: more than {MOST_MEMORY_MB} MB")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
