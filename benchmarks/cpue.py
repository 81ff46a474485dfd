"""The cpue job on a simulated fishery: its speed against statsmodels.

python -m benchmarks.cpue [--vessels N]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from benchmarks.harness import best_of, print_ratios
from warehouse.loading.load import load_files
from warehouse.methods.cpue.demo.trap_fishery import simulate_trips
from warehouse.methods.cpue.run import fit_areas, run
from warehouse.running.context import JobContext
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

_YEARS = range(2001, 2021)


def _abundance(rng: np.random.Generator) -> pd.Series:
    series = pd.Series(np.exp(rng.normal(0, 0.2, len(_YEARS)).cumsum()), _YEARS)
    return series / series.mean()


def _assess(folder: Path, trips: pd.DataFrame) -> Workspace:
    """As a logbook without its soak times, so that they are derived from the landing dates."""
    workspace = Workspace.create(folder, "gulf")
    logbook = trips.drop(columns="soak_days").assign(
        vessel=trips["area"] + trips["vessel"].astype(str), date=trips["date"].dt.date
    )
    logbook.to_csv(folder / "logbook.csv", index=False)
    # The peer's model: on the rows, it has no room for a column for each vessel.
    as_published = 'preset = "gulf"\n[cpue]\nfamily = "lognormal"\nvessel_effect = false\n'
    (folder / "opilio.toml").write_text(as_published)
    load_files(workspace, "logbooks", [folder / "logbook.csv"])
    start = time.perf_counter()
    (done,) = run_jobs(workspace, ["cpue"])
    if done.status != "succeeded":
        raise SystemExit(done.message)
    print(f"`opilio run cpue` on {len(trips):,} activities: {time.perf_counter() - start:.1f} s")
    return workspace


def speed(folder: Path, n_vessels: int) -> None:
    rng = np.random.default_rng(2)
    trips = simulate_trips(_abundance(rng).to_dict(), n_vessels, 25, rng).assign(area="all")
    workspace = _assess(folder, trips)
    with workspace.read(spatial=False) as connection:

        def context() -> JobContext:
            return JobContext(connection, workspace.settings(), {"ziff"})

        ours_s, ours = best_of(3, lambda: fit_areas(context()))
        whole_s, _ = best_of(2, lambda: run(context()))
        rows = connection.sql(
            "select year, gear_code, month, corrected_kg_per_trap from results.cpue_activity"
        ).df()
    formula = "np.log(corrected_kg_per_trap) ~ 0 + C(year) + C(gear_code) + C(month)"
    peer_s, plain = best_of(1, lambda: smf.ols(formula, rows).fit())
    seconds = {
        "curves, cells in SQL, all models": ours_s,
        "the same, with checks and a residual for each row": whole_s,
        "statsmodels, one model on rows already corrected": peer_s,
    }
    print_ratios(f"{len(rows):,} usable activities", seconds, next(iter(seconds)))
    effects = np.exp(plain.params.filter(like="year").to_numpy())
    gap = np.abs(ours.index["standardised"].to_numpy() - effects / effects.mean())
    print(f"  largest difference between the two indices: {gap.max():.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vessels", type=int, default=2140, help="each makes 500 trips")
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder), parser.parse_args().vessels)


if __name__ == "__main__":
    main()
