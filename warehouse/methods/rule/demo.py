"""A trap survey of the made-up rock crab that another office runs, smoothed and given its zones."""

from pathlib import Path

import numpy as np
import pandas as pd

from loaders.spec import ReadOptions
from warehouse.demo.crab_stock import simulate_stock
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.store.tables import Field, Table

_CV = 0.15
_TONNES_PER_KG_PER_TRAP = 2000
_TRUTH = Table(
    "true_trap_index",
    "One row per year: what the trap survey would find if it had no error.",
    (Field("year", "INTEGER", "Year of the survey."), Field("truth", "DOUBLE", "In kg per trap.")),
)
_SETTINGS = """[stocks.rock_crab.rule]
index = { job = "indices" }
smoother = "random_walk"
reference = { years = [2011, 2020], statistic = "mean" }
upper_share = 0.8
limit_share = 0.4
"""
_COMPARISON = "from results.rule_index join demo.true_trap_index using (year)"


def simulate_trap_survey(folder: Path, seed: int) -> Simulation:
    rng, stock = np.random.default_rng([seed, 33]), simulate_stock(seed + 1)
    truth = (stock["recruitment"] + stock["residual"]) / _TONNES_PER_KG_PER_TRAP
    found = (truth * rng.lognormal(0, _CV, len(truth))).round(2)
    rows = pd.DataFrame({"series": "traps", "estimate": found, "cv": _CV, "unit": "kg/trap"})
    rows.to_csv(path := folder / "trap_survey.csv")
    files = [Files("indices", [path], ReadOptions(stock="rock_crab"))]
    return Simulation(files, {_TRUTH: truth.rename("truth").reset_index()})


SCENARIOS = (
    Scenario(
        position=85,
        simulate=simulate_trap_survey,
        comparisons={"Rock crab, smoothed trap survey (kg/trap)": _COMPARISON},
        settings=_SETTINGS,
    ),
)
