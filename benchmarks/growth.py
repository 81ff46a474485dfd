"""Time, memory and disk at ten times the years, tows and logbook rows, and for one more season.

python -m benchmarks.growth [survey] [logbooks]

All data is simulated, but for the fishing zones. It fails if a cost grows faster than the data.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import workspaces
from benchmarks.harness import Used
from benchmarks.workspaces import database_mb, measure_on_copy, opilio
from benchmarks.ziff_load import write_ziff
from warehouse.demo import sea

_LAST_YEAR = 2024
_CRABS_A_TOW = 80
_SEASON_ROWS = 50_100
_MOST_TRIES, _ENOUGH_S = 3, 20
# Seconds, peak MB, and MB added to the database.
Cost = tuple[float, float, float]


def write_survey(folder: Path, years: range, n_tows: int) -> list[tuple[object, ...]]:
    """Gives the commands that load it."""
    tows = []
    for year in years:
        rng = np.random.default_rng(year)
        xy_km = sea.CENTRE_KM + sea.HALF_AXES_KM * rng.uniform(-1, 1, (2 * n_tows, 2))
        xy_km = xy_km[sea.is_on_bank(xy_km)][:n_tows]
        richness = np.exp(0.7 * sea.Patches(rng, 18).at(xy_km) - 0.25) * rng.gamma(2, 0.5, n_tows)
        table = pd.DataFrame(sea.degrees(xy_km).round(5), columns=["longitude", "latitude"])
        n_crabs = rng.poisson(_CRABS_A_TOW * richness)
        tows.append(table.assign(year=year, tow_number=range(n_tows), n_crabs=n_crabs))
    every = pd.concat(tows, ignore_index=True).assign(swept_area_m2=2700)
    crabs = every.loc[every.index.repeat(every.pop("n_crabs")), ["year", "tow_number"]]
    width_mm = rng.uniform(30, 130, len(crabs))
    crabs = crabs.assign(
        crab_number=crabs.groupby(level=0).cumcount(),
        sex=1,
        carapace_width_mm=width_mm.round(2),
        chela_height_mm=(width_mm * rng.choice([0.165, 0.255], len(crabs))).round(2),
        shell_condition=rng.integers(1, 4, len(crabs)),
    )
    for kind, rows in (("tows", every), ("crabs", crabs)):
        rows.to_csv(folder / f"{kind}-{years[0]}.csv", index=False)
    return [("load", kind, folder / f"{kind}-{years[0]}.csv") for kind in ("tows", "crabs")]


def cost(workspace: Path, *commands: tuple[object, ...]) -> Cost:
    """Short work is done several times, and keeps its best: noise would swamp it."""
    before_mb, copy = database_mb(workspace), workspace.with_name("copy")
    tries: list[Used] = []
    while len(tries) < _MOST_TRIES and sum(used.clock_s for used in tries) < _ENOUGH_S:
        tries.append(measure_on_copy(workspace, copy, *commands))
    shutil.rmtree(workspace)
    copy.rename(workspace)
    best = min(tries, key=lambda used: used.clock_s)
    return best.clock_s, best.peak_mb, database_mb(workspace) - before_mb


def survey(folder: Path) -> Iterator[tuple[str, Cost, Cost]]:
    for title, n_years, n_tows in (
        ("18 years of 300 tows", 18, 300),
        ("180 years", 180, 300),
        ("3,000 tows a year", 18, 3000),
    ):
        workspace = folder / title
        opilio(workspace, "init", "--preset", "gulf")
        workspaces.keep_papers_categories(workspace)
        opilio(workspace, "load", "bathymetry", sea.write_bathymetry(folder / "depths.csv"))
        bank = sea.write_polygons(folder / "bank.geojson", {"bank": sea.outline_km()})
        opilio(workspace, "load", "polygons", bank, "--set", "kriging")
        first, more = (
            cost(workspace, *write_survey(folder, years, n_tows), ("run", "biomass", "composition"))
            for years in (
                range(_LAST_YEAR - n_years, _LAST_YEAR),
                range(_LAST_YEAR, _LAST_YEAR + 1),
            )
        )
        yield title, first, more


def logbooks(folder: Path) -> Iterator[tuple[str, Cost, Cost]]:
    """The last differs from the first only in the history that one more season is added to."""
    for title, size, n_first in (
        ("A million ZIFF rows, in 20 seasons", 1, 20),
        ("Ten times the fleet", 10, 20),
        ("Two seasons", 1, 2),
    ):
        workspace, ziff = folder / title, folder / "ziff.csv"
        workspaces.load_fishing_zones(workspace)
        costs = []
        for n_seasons, n_before in ((n_first, 0), (1, n_first)):
            season = size * _SEASON_ROWS
            write_ziff(ziff, n_seasons * season, 334 * size, first_row=n_before * season)
            costs.append(cost(workspace, ("load", "ziff", ziff), ("run", "cpue")))
        yield title, costs[0], costs[1]


def main() -> None:
    too_steep = []
    print("| Data | Load and run | Peak memory | Database | One more season | Database grows by |")
    for each in (survey, logbooks):
        if each.__name__ in (sys.argv[1:] or [each.__name__]):
            with tempfile.TemporaryDirectory() as folder:
                usual = None
                for title, first, more in each(Path(folder)):
                    usual = usual or first
                    ratios = np.divide(first, usual)
                    cells = [
                        f"{value:,.0f} {unit} (×{ratio:.1f})"
                        for value, unit, ratio in zip(first, ("s", "MB", "MB"), ratios, strict=True)
                    ]
                    later = f"{more[0]:.1f} s | {more[2]:.0f} MB"
                    print(f"| {title} | {' | '.join(cells)} | {later} |", flush=True)
                    too_steep += [title] * bool(ratios.max() > 10)
    if too_steep:
        raise SystemExit(f"A cost grows faster than the data: {', '.join(too_steep)}.")


if __name__ == "__main__":
    main()
