"""Quotas and official landings of the made-up bank's two fishing areas."""

from pathlib import Path

import numpy as np
import pandas as pd

from warehouse.demo.crab_stock import AREA_SHARES, simulate_stock
from warehouse.demo.scenario import Files, Scenario, Simulation


def simulate_quotas(folder: Path, seed: int) -> Simulation:
    rng = np.random.default_rng([seed, 29])
    stock_t = simulate_stock(seed)["landings"]
    zones = pd.concat(
        {area: share * stock_t for area, share in AREA_SHARES.items()}, names=["area"]
    )
    rows = zones.round().rename("landings_t").reset_index()
    rows["quota_t"] = (rows["landings_t"] / rng.uniform(0.92, 1, len(rows))).round(-1)
    # The season in progress has its quota, and no official landings yet.
    last = rows[rows["year"] == rows["year"].max()]
    rows = pd.concat([rows, last.assign(year=last["year"] + 1, landings_t=None)])
    rows.assign(stock="snow_crab").to_csv(folder / "quotas.csv", index=False)
    return Simulation([Files("quotas", [folder / "quotas.csv"])], {})


SCENARIOS = (Scenario(position=13, simulate=simulate_quotas),)
