"""The true numbers of a made-up snow crab stock, year by year."""

import numpy as np
import pandas as pd

YEARS = range(2011, 2025)
# Each fishing area's share of the landings.
AREA_SHARES = {"north": 0.6, "south": 0.4}
_HARVEST_RATE = 0.33
_SURVIVAL = 0.68


def simulate_stock(seed: int, years: range = YEARS) -> pd.DataFrame:
    """By year: r4, r3 and r2 in crabs; recruitment, residual and landings in tonnes."""
    rng = np.random.default_rng([seed, 0])
    # Logarithms of millions of crabs, then of thousands of tonnes: r4, r3, r2, recruitment.
    stages = np.log([130.0, 110.0, 95.0, 42.0])
    residual_t, rows = 20_000.0, []
    for year in range(YEARS.start - 4, years.stop):
        commercial_t = residual_t + 1000 * np.exp(stages[3])
        landings_t = _HARVEST_RATE * commercial_t
        residual_t = rng.normal(_SURVIVAL, 0.025) * commercial_t - landings_t
        expected = [1.45 + 0.7 * stages[0], *(stages[:3] * [0.975, 0.97, 0.825])]
        stages = rng.normal(expected, [0.3, 0.06, 0.08, 0.06])
        rows.append((year, *np.exp(stages) * [1e6, 1e6, 1e6, 1e3], residual_t, landings_t))
    columns = ["year", "r4", "r3", "r2", "recruitment", "residual", "landings"]
    return pd.DataFrame(rows, columns=columns).set_index("year").loc[list(years)]
