"""Twenty stocks against one, on the same simulated survey and logbooks.

python -m benchmarks.stocks

It fails if twenty take over five times as long as one, or over 2 GB.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Used
from benchmarks.workspaces import measure_on_copy, opilio

_N_STOCKS, _YEARS, _N_TOWS, _N_TRIPS = 20, range(2010, 2025), 300, 1000
_MOST_TIMES, _MOST_MB = 5, 2000


def write_files(folder: Path) -> dict[str, Path]:
    """Each stock is a species, with its catches in every tow and a fleet of its own."""
    rng, species = np.random.default_rng(1), [f"s{n}" for n in range(_N_STOCKS)]

    def rows(name: str, n: int) -> pd.DataFrame:
        levels = {"species": species, "year": _YEARS, name: range(n)}
        return pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)

    catches, trips = rows("tow_number", _N_TOWS), rows("trip", _N_TRIPS)
    catches["weight_kg"] = rng.gamma(0.7, 20, len(catches)).round(2)
    days = pd.to_timedelta(trips["trip"] // 20 * 2, "D")
    tables = {
        "catches": catches.assign(stratum=catches["tow_number"] % 10, swept_area_km2=0.01),
        "strata": pd.DataFrame({"stratum": range(10), "area_km2": 1000}),
        "logbooks": trips[["species"]].assign(
            vessel=trips["species"] + "v" + (trips["trip"] % 20).astype(str),
            landing_date=pd.to_datetime(trips["year"].astype(str) + "-04-01") + days,
            area="north",
            traps=50,
            catch_kg=rng.lognormal(6, 0.4, len(trips)).round(),
        ),
    }
    for kind, table in tables.items():
        table.to_csv(folder / f"{kind}.csv", index=False)
    return {kind: folder / f"{kind}.csv" for kind in tables}


def run_with(workspace: Path, n_stocks: int) -> Used:
    stocks = "".join(f'stocks.s{n}.species = ["s{n}"]\n' for n in range(n_stocks))
    (workspace / "opilio.toml").write_text(f'preset = "none"\n{stocks}', encoding="utf-8")
    return measure_on_copy(workspace, workspace.with_name("copy"), ("run",))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        workspace = Path(scratch) / "workspace"
        opilio(workspace, "init")
        for kind, path in write_files(Path(scratch)).items():
            opilio(workspace, "load", kind, path)
        # The first run may have to parse the dbt project.
        one = min((run_with(workspace, 1) for _ in range(2)), key=lambda used: used.clock_s)
        many = run_with(workspace, _N_STOCKS)
    times = many.clock_s / one.clock_s
    print(f"One stock: {one}\n{_N_STOCKS} stocks: {many}\nThat is {times:.1f} times as long.")
    if times > _MOST_TIMES or many.peak_mb > _MOST_MB:
        raise SystemExit(f"Over the aim of {_MOST_TIMES} times, or of {_MOST_MB:,} MB.")


if __name__ == "__main__":
    main()
