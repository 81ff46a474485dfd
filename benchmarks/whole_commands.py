"""Whole commands, as a user waits for them, against plain R scripts on the same data.

python -m benchmarks.whole_commands [biomass] [cpue] [--rounds N] [--peers FOLDER]

The two sides take turns. The ratio is the median of the rounds' own, since two best times may come
from minutes in which the machine's speed differed. Opilio's caches are warm.
"""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks import workspaces
from benchmarks.harness import Used, measure
from benchmarks.workspaces import opilio
from benchmarks.ziff_load import write_ziff
from warehouse.running.executor import cores

_TOWS = "select year, category, x_km, y_km, depth_m, density_per_km2 from marts.survey_density"
_NODES = "select x_km, y_km, depth_m from marts.kriging_node where polygon = 'gulf'"
# Each is a million rows over 20 seasons: its vessels, and whether a trip is one row.
_ZIFF_FILES = {
    "200,000 crab trips, in three grades, among other species": (334, False),
    "a million crab trips": (1000, True),
}


@dataclass(frozen=True)
class Race:
    folder: Path
    rounds: int
    peers: Path | None

    @property
    def workspace(self) -> Path:
        return self.folder / "copy"

    def afresh(self, original: Path, *commands: tuple[object, ...]) -> Used:
        return workspaces.measure_on_copy(original, self.workspace, *commands)

    def against_r(self, title: str, ours: Callable[[], Used], name: str, *files: Path) -> None:
        script = self.peers / f"{name}.R" if self.peers else Path(f"benchmarks/whole_{name}.R")
        turns = [(ours(), measure(["Rscript", script, *files])) for _ in range(self.rounds)]
        own, peer = (min(side, key=lambda used: used.clock_s) for side in zip(*turns, strict=True))
        ratios = sorted(theirs.clock_s / mine.clock_s for mine, theirs in turns)
        print(f"\n{title}: {median(ratios):.1f} times as fast as R")
        print(f"  Round by round: {', '.join(f'{ratio:.1f}' for ratio in ratios)}")
        print(f"  Opilio, {cores()} cores: {own}\n  R, one core: {peer}", flush=True)


def biomass(race: Race) -> None:
    loaded, tows, nodes = (race.folder / name for name in ("gulf", "tows.csv", "nodes.csv"))
    workspaces.load_gulf(loaded)
    run = ("run", "biomass")
    for title in ("the preset's 15 categories", "the paper's six categories"):
        if "six" in title:
            workspaces.keep_papers_categories(loaded)
        race.afresh(loaded, run)
        for query, path in ((_TOWS, tows), (_NODES, nodes)):
            opilio(race.workspace, "sql", query, "--output", path)
        race.against_r(
            f"18 Gulf years, {title}", lambda: race.afresh(loaded, run), "biomass", tows, nodes
        )


def cpue(race: Race) -> None:
    empty, ziff = race.folder / "zones", race.folder / "ziff.csv"
    workspaces.load_fishing_zones(empty)
    steps = ("load", "ziff", ziff), ("run", "cpue")
    for title, (n_vessels, is_one_row_a_trip) in _ZIFF_FILES.items():
        write_ziff(ziff, 1_000_000, n_vessels, is_one_row_a_trip=is_one_row_a_trip)
        race.against_r(title, lambda: race.afresh(empty, *steps), "cpue", ziff)


def main() -> None:
    races = {"biomass": biomass, "cpue": cpue}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", default=list(races))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", type=Path, help="a folder with another biomass.R and cpue.R")
    chosen = parser.parse_args()
    for name in chosen.races:
        with tempfile.TemporaryDirectory() as folder:
            races[name](Race(Path(folder), chosen.rounds, chosen.peers and chosen.peers.resolve()))


if __name__ == "__main__":
    main()
