"""What a scheduled pass costs with nothing new, and with one new survey year, against a full one.

Run with `python -m benchmarks.schedule`. Each pass loads its inbox, runs, reports and publishes.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import best_of, reference_folder
from warehouse.store.workspace import Workspace

# The wait for files to settle is idle, and would flatter the ratio of the empty pass.
SETTINGS = """
[schedule]
settle_s = 0
[schedule.options."polygons/kriging"]
name_field = "name"
crs = "EPSG:4269"
where = "name in ('gulf', 'zone12', 'zone19', 'zoneE', 'zoneF')"
"""
FIRST_YEARS = range(1995, 2013)


def drop_survey(workspace: Workspace, years: range) -> None:
    survey = reference_folder() / "data" / "gulf-survey"
    for year in years:
        shutil.copyfile(survey / f"scs.set.{year}.csv", workspace.inbox / "tows" / f"{year}.csv")
        shutil.copyfile(survey / f"scs.bio.{year}.csv", workspace.inbox / "crabs" / f"{year}.csv")


def drop_maps(workspace: Workspace) -> None:
    maps, polygons = reference_folder() / "data" / "gulf-maps", workspace.inbox / "polygons/kriging"
    shutil.copyfile(maps / "bathymetry.csv", workspace.inbox / "bathymetry" / "bathymetry.csv")
    polygons.mkdir()
    for part in maps.glob("scs.kriging.polygons.*"):
        shutil.copyfile(part, polygons / part.name)


def time_passes(folder: Path) -> dict[str, float]:
    workspace = Workspace.create(folder, "gulf")
    workspace.settings_path.write_text(f'preset = "gulf"\n{SETTINGS}', encoding="utf-8")
    command = [sys.executable, "-m", "warehouse", "-w", str(folder), "schedule", "--once"]

    def one_pass() -> float:
        return best_of(1, lambda: subprocess.run(command, check=True, capture_output=True))[0]

    drop_maps(workspace)
    drop_survey(workspace, FIRST_YEARS)
    seconds = {"18 years": one_pass(), "nothing new": one_pass()}
    drop_survey(workspace, range(FIRST_YEARS.stop, FIRST_YEARS.stop + 1))
    return seconds | {"a 19th year": one_pass()}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # The better of two, so that the full pass is not charged for compiling.
        rounds = [time_passes(Path(scratch, name)) for name in ("first", "second")]
    best = {name: min(each[name] for each in rounds) for name in rounds[0]}
    for name, seconds in best.items():
        print(f"{name:<12} {seconds:6.1f} s  {seconds / best['18 years']:5.2f} of a full pass")


if __name__ == "__main__":
    main()
