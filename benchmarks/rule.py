"""The time that the rule takes for many stocks: on a data frame, in SQL, and in a workspace.

python -m benchmarks.rule [STOCKS]
"""

import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.harness import best_of, measure
from benchmarks.workspaces import command, opilio
from udfs.rule.frames import rule_advice
from udfs.rule.sql import register

_YEARS = range(1985, 2025)
_SETTINGS = """preset = "none"
[rule]
index = { job = "indices" }
smoother = "random_walk"
reference = { years = [1990, 2010], statistic = "mean" }
tier_4 = { natural_mortality = 0.18, years_to_fishery = 0.625 }
"""
_QUERY = """from rule_advice('indices', smoother := 'random_walk',
    reference := {years: [1990, 2010], statistic: 'mean'},
    tier_4 := {natural_mortality: 0.18, years_to_fishery: 0.625})"""


def simulate(n_stocks: int) -> pd.DataFrame:
    rng, shape = np.random.default_rng(0), (n_stocks, len(_YEARS))
    logs = rng.normal(0, 0.2, shape).cumsum(axis=1) + rng.normal(0, 0.3, shape)
    keys = pd.MultiIndex.from_product(
        [[f"stock_{n}" for n in range(n_stocks)], _YEARS], names=["stock", "year"]
    )
    return pd.DataFrame({"estimate_t": 1000 * np.exp(logs).ravel(), "cv": 0.3}, keys).reset_index()


def main() -> None:
    indices = simulate(n_stocks := int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    print(f"{n_stocks} stocks of {len(_YEARS)} years: a random walk and Tier 4")
    seconds, _ = best_of(
        3,
        lambda: rule_advice(
            indices,
            smoother="random_walk",
            reference={"years": [1990, 2010], "statistic": "mean"},
            tier_4={"natural_mortality": 0.18, "years_to_fishery": 0.625},
        ),
    )
    print(f"  opilio.rule_advice  {seconds:.1f} s")
    with duckdb.connect() as connection:
        register(connection)
        connection.register("indices", indices)
        print(f"  in SQL              {best_of(3, lambda: connection.sql(_QUERY).df())[0]:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        workspace, path = Path(folder, "workspace"), Path(folder, "indices.csv")
        indices.to_csv(path, index=False)
        opilio(workspace, "init", "--preset", "none")
        stocks = "".join(f"[stocks.{name}]\n" for name in indices["stock"].unique())
        (workspace / "opilio.toml").write_text(_SETTINGS + stocks, encoding="utf-8")
        print(f"  opilio load         {measure(command(workspace, 'load', 'indices', path))}")
        print(f"  opilio run          {measure(command(workspace, 'run'))}")


if __name__ == "__main__":
    main()
