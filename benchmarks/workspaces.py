"""Workspaces for the benchmarks, made with the command as a user would make them."""

import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path

from benchmarks.harness import Used, measure, reference_folder
from warehouse.settings import preset_text

GULF_YEARS = range(1995, 2013)
PAPERS_CATEGORIES = ("commercial", "recruitment", "residual", "r2", "r3", "r4")
_POLYGONS = "name in ('gulf', 'zone12', 'zone19', 'zoneE', 'zoneF')"


def command(workspace: Path, *arguments: object) -> list[str]:
    return [sys.executable, "-m", "warehouse", "-w", str(workspace), *map(str, arguments)]


def opilio(workspace: Path, *arguments: object) -> None:
    done = subprocess.run(command(workspace, *arguments), capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)


def measure_on_copy(original: Path, copy: Path, *commands: tuple[object, ...]) -> Used:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(original, copy)
    return measure(*(command(copy, *each) for each in commands))


def keep_papers_categories(workspace: Path) -> None:
    categories = tomllib.loads(preset_text("gulf"))["survey"]["categories"]
    settings = "".join(
        f'[survey.categories.{name}]\ncondition = "{each["condition"]}"\nunit = "{each["unit"]}"\n'
        for name, each in categories.items()
        if name in PAPERS_CATEGORIES
    )
    (workspace / "opilio.toml").write_text(f'preset = "gulf"\n{settings}', encoding="utf-8")


def load_gulf(workspace: Path, years: Iterable[int] = GULF_YEARS) -> None:
    maps = reference_folder() / "data" / "gulf-maps"
    opilio(workspace, "init", "--preset", "gulf")
    opilio(workspace, "load", "bathymetry", maps / "bathymetry.csv")
    opilio(
        *(workspace, "load", "polygons", maps / "scs.kriging.polygons.shp", "--set", "kriging"),
        *("--name-field", "name", "--crs", "EPSG:4269", "--where", _POLYGONS),
    )
    survey = reference_folder() / "data" / "gulf-survey"
    for kind, stem in (("tows", "set"), ("crabs", "bio")):
        opilio(workspace, "load", kind, *(survey / f"scs.{stem}.{year}.csv" for year in years))


def load_fishing_zones(workspace: Path) -> None:
    zones = reference_folder() / "data" / "gulf-maps" / "fishing.zone.polygons.shp"
    opilio(workspace, "init", "--preset", "gulf")
    opilio(
        *(workspace, "load", "polygons", zones, "--set", "fishing"),
        *("--name-field", "label", "--where", "spcs_cd = 2526"),
    )


def database_mb(workspace: Path) -> float:
    return (workspace / "warehouse.duckdb").stat().st_size / 1e6
