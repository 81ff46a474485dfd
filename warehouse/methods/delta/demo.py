"""A king crab survey of four fjords, with many empty hauls."""

from pathlib import Path

import numpy as np

from udfs.delta.simulate import simulate_hauls, true_cells, true_totals
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.store.tables import Field, Table

_DEPTH_RANGES_M = {"0-90": (30, 90), "90-330": (90, 330), "330+": (330, 420)}
# One model, with half the usual draws.
_SETTINGS = """
[stocks.king_crab.delta]
sampler = {chains = 2, warmup = 300}
models = ["lognormal"]
"""

TRUTH = Table(
    "true_delta_index",
    "Simulated truth: one row per year and surveyed fjord, and for all of them.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("area", "VARCHAR", "Name of the fjord, or all."),
        Field("crabs", "DOUBLE", "The true number of crabs."),
    ),
)


def simulate_fjords(folder: Path, seed: int) -> Simulation:
    rng = np.random.default_rng(seed)
    hauls = simulate_hauls("lognormal", rng)
    shallowest_m, deepest_m = np.transpose([_DEPTH_RANGES_M[x] for x in hauls["depth_class"]])
    hauls["depth_m"] = rng.integers(shallowest_m, deepest_m)
    hauls["count"] = np.maximum(hauls["count"].round(), hauls["count"] > 0).astype(int)
    haul_file, strata_file = folder / "fjord_hauls.csv", folder / "fjord_strata.csv"
    columns = ["year", "area", "station", "depth_m", "swept_area_km2", "count"]
    hauls[columns].to_csv(haul_file, index=False)
    strata = true_cells()[["area", "depth_class", "area_km2"]].drop_duplicates()
    strata.to_csv(strata_file, index=False)
    files = [Files("hauls", [haul_file]), Files("haul-strata", [strata_file])]
    return Simulation(files, {TRUTH: true_totals()})


SCENARIOS = (
    Scenario(
        position=40,
        simulate=simulate_fjords,
        comparisons={
            "King crab, delta-GLM (crabs)": """
                select year, median as estimate, q025 as ci_low, q975 as ci_high, crabs as truth
                from results.delta_index join demo.true_delta_index using (year, area)
                where model = 'lognormal' and area = 'all'
            """
        },
        settings=_SETTINGS,
    ),
)
