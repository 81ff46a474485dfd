"""Times the spatial index against the same model in TMB, and its growth with the years.

python -m benchmarks.spatial [cod] [gulf] [years] [--fields iid ar1] [--workspace DIR]

Both sides get one mesh, one design and the same starting values, and give the fit, the standard
errors and the bias-corrected index. Compilation is left out on both. TMB runs on one thread, as
does Opilio under NUMBA_NUM_THREADS=1. The Gulf also times the whole `opilio run spatial`.
"""

import argparse
import hashlib
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pandas as pd
from scipy import io, sparse

from benchmarks import spatial_data
from benchmarks.harness import peak_memory_mb, run_r
from benchmarks.workspaces import load_gulf
from udfs.cache import cache_directory
from udfs.kriging.blas import one_blas_thread
from udfs.spatial.assessment import choose_mesh
from udfs.spatial.fit import Fit, fit_model
from udfs.spatial.inputs import Grid, Model, Tows
from udfs.spatial.parameters import starting_values
from udfs.spatial.simulate import Sea, simulate_survey
from udfs.spatial.totals import sum_over_grid

FORMULA = "catch ~ 0 + C(year) + smooth(depth_m)"
TEMPLATE = Path(__file__).with_name("spatial_tmb.cpp")


def ours(
    tows: pd.DataFrame, cells: pd.DataFrame, yearly: Any, n_vertices: int | None = None
) -> tuple[Fit, Grid, pd.DataFrame, np.ndarray]:
    """With the CPU and the elapsed seconds, which include building the mesh."""
    start = np.array([time.process_time(), time.perf_counter()])
    model = Model(FORMULA, "tweedie", yearly=yearly, swept_area="swept_km2")
    checked = Tows.checked(tows, model)
    grid = Grid.checked(cells, model, checked.years)
    with one_blas_thread():
        fit = fit_model(model, checked, choose_mesh(n_vertices, checked, grid))
        index = sum_over_grid(fit, grid).index
    return fit, grid, index, np.array([time.process_time(), time.perf_counter()]) - start


def tmb(fit: Fit, grid: Grid) -> tuple[pd.DataFrame, float, np.ndarray]:
    """Its index, its likelihood, and the CPU and elapsed seconds of its three stages."""
    problem = fit.parts[0].component.point.problem
    matern, years, is_ar1 = problem.matern, fit.tows.years, fit.model.yearly == "ar1"
    if (problem.fields.has_spatial, problem.fields.yearly) != (True, fit.model.yearly):
        raise SystemExit("Opilio simplified the model, so TMB's would not be the same.")
    start = starting_values(problem, {})
    vectors = {
        "catches": problem.catch,
        "offset": problem.offset,
        "year": problem.year_index,
        "year_gaps": np.diff(years),
        "is_ar1": [is_ar1],
        "cell_km2": grid.area_km2,
        "start": start if is_ar1 else np.insert(start, -2, 0),
    }
    matrices = {
        "design": problem.design,
        "to_tows": problem.placement.matrix(matern.size),
        "mass": np.diag(matern.mass),
        "stiffness": matern.stiffness,
        "stiffness_squared": matern.stiffness @ np.diag(1 / matern.mass) @ matern.stiffness,
        "to_grid": fit.mesh.place(grid.xy_km, "cells").matrix(matern.size),
        "grid_design": np.vstack(list(fit.design.by_year(grid.rows, "year", years))),
    }
    compiled = cache_directory("tmb") / hashlib.sha256(TEMPLATE.read_bytes()).hexdigest()[:12]
    compiled.mkdir(parents=True, exist_ok=True)
    shutil.copy(TEMPLATE, compiled)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, vector in vectors.items():
            np.savetxt(folder / f"{stem}.txt", np.asarray(vector, float))
        for stem, matrix in matrices.items():
            io.mmwrite(folder / f"{stem}.mtx", sparse.coo_array(matrix), symmetry="general")
        run_r(Path(__file__).with_suffix(".R"), folder, compiled)
        summary = np.loadtxt(folder / "summary.txt")
        return pd.read_csv(folder / "index.csv"), summary[0], summary[1:].reshape(2, 3)


def compare(name: str, tows: pd.DataFrame, cells: pd.DataFrame, yearly: str) -> None:
    fit, grid, index, seconds = ours(tows, cells, yearly)
    theirs, likelihood, stages = tmb(fit, grid)
    config: Any = numba.config
    print(
        f"\n{name}, {yearly}: {len(tows):,} tows, {len(index)} years, "
        f"{len(fit.mesh.vertices_km)} vertices, {len(cells):,} cells. "
        f"Threads: Opilio {config.NUMBA_NUM_THREADS}, TMB 1."
    )
    for clock, own, peer in zip(("CPU", "elapsed"), seconds, stages, strict=True):
        print(
            f"  {clock:<8} Opilio {own:.2f} s, TMB {peer.sum():.1f} s (fit {peer[0]:.1f}, errors "
            f"{peer[1]:.1f}, correction {peer[2]:.1f}): {peer.sum() / own:.1f} times faster"
        )
    off_index = (index["estimate"] / theirs["estimate"] - 1).abs().max()
    off_se = (index["se"] / index["estimate"] / theirs["se_log"] - 1).abs().max()
    print(
        f"  Negative log-likelihood {fit.negative_log_likelihood:.4f} and {likelihood:.4f}. "
        f"Largest difference: index {off_index:.3%}, standard error {off_se:.3%}.",
        flush=True,
    )


def growth(yearly: str) -> None:
    surveys = [simulate_survey(Sea(n_years=n, tows_per_year=200), 0) for n in (10, 100)]
    few, many = (ours(each.tows, each.grid, yearly, 250)[3][0] for each in surveys)
    print(f"\n{yearly}: 10 years take {few:.2f} CPU s and 100 take {many:.2f}: {many / few:.1f} x")


def whole_command(workspace: Path) -> None:
    start = time.perf_counter()
    arguments = ["opilio", "-w", str(workspace), "run", "spatial"]
    peak_mb = peak_memory_mb(
        f"import sys, contextlib\nfrom warehouse.cli import main\nsys.argv = {arguments!r}\n"
        "with contextlib.suppress(SystemExit):\n    main()\n"
    )
    print(
        f"\n`opilio run spatial` on the Gulf: {time.perf_counter() - start:.0f} s, {peak_mb:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cod", "gulf", "years"])
    parser.add_argument("--fields", nargs="+", default=["iid"], choices=["iid", "ar1"])
    parser.add_argument("--workspace", type=Path, help="of the Gulf: made if absent, and kept")
    chosen = parser.parse_args()
    warm_up = simulate_survey(Sea(), 1)
    ours(warm_up.tows, warm_up.grid, "ar1")
    surveys = {"Cod": spatial_data.cod()} if "cod" in chosen.parts else {}
    if "gulf" in chosen.parts:
        with tempfile.TemporaryDirectory() as scratch:
            workspace = (chosen.workspace or Path(scratch) / "gulf").resolve()
            if not workspace.exists():
                load_gulf(workspace, spatial_data.GULF_YEARS)
                whole_command(workspace)
            surveys["Gulf"] = spatial_data.gulf(workspace)
    for yearly in chosen.fields:
        for name, (tows, cells) in surveys.items():
            compare(name, tows, cells, yearly)
        if "years" in chosen.parts:
            growth(yearly)


if __name__ == "__main__":
    main()
