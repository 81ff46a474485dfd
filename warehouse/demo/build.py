"""Makes the demo workspace and loads the simulated files into it."""

import json
from pathlib import Path

from warehouse.demo.scenario import SEED, RealExample, Scenario, Simulation
from warehouse.discovery import declared_by_methods
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.running.models.files import read_files
from warehouse.store.files import readers_of, remove_folder
from warehouse.store.tables import create_table
from warehouse.store.workspace import JOURNAL_NAME, SETTINGS_NAME, Workspace

_MARKER_NAME = "SIMULATED.txt"
_MARKER_TEXT = "Every file and number in this workspace is simulated. `opilio demo` replaces it.\n"
_SETTINGS_HEADER = """\
# The demo's departures from its preset, which `opilio settings` prints.
preset = "gulf"

[report]
title_en = "A simulated office"
title_fr = "Un bureau simulé"

[surveys.summer]
name_en = "Summer trawl survey"
name_fr = "Relevé d’été au chalut"

[surveys.hauls]
name_en = "Fjord survey"
name_fr = "Relevé des fjords"

[stocks.snow_crab]
name_en = "Snow crab of the bank"
name_fr = "Crabe des neiges du banc"
species = ["705", "crabe des neiges"]
surveys = ["summer"]
fishery.stock_areas = ["north", "south"]
report.basis = "forecast"

[stocks.rock_crab]
name_en = "Rock crab"
name_fr = "Crabe commun"
species = ["704"]
surveys = ["rv", "cs"]
jobs = ["combined", "cpue", "quotas", "season", "indices", "rule", "dimensions"]
fishery = { species_code = 704, stock_areas = "all" }

[stocks.king_crab]
name_en = "King crab of the fjords"
name_fr = "Crabe royal des fjords"
species = ["king crab"]
surveys = ["hauls"]
jobs = ["delta", "stratified", "dimensions"]

[stocks.shrimp]
name_en = "Northern shrimp"
name_fr = "Crevette nordique"
species = ["702"]
surveys = ["shrimp"]
jobs = ["shrimp", "dimensions"]
"""


def all_scenarios() -> list[Scenario]:
    return sorted(declared_by_methods("demo", "SCENARIOS"), key=lambda each: each.position)


def demo_settings() -> str:
    own = (each.settings.strip() for each in all_scenarios() if each.settings)
    return "\n".join([_SETTINGS_HEADER, *(f"{text}\n" for text in own)])


def real_examples() -> list[RealExample]:
    return declared_by_methods("demo", "REAL_EXAMPLES")


def build_demo(folder: Path) -> tuple[Workspace, list[Scenario]]:
    scenarios = all_scenarios()
    _clear(folder)
    (folder / "simulated").mkdir(parents=True)
    marker = _MARKER_TEXT + "".join(
        f"The folder {example.folder_name} is a workspace of its own, with real figures.\n"
        for example in real_examples()
    )
    (folder / _MARKER_NAME).write_text(marker, encoding="utf-8")
    (folder / SETTINGS_NAME).write_text(demo_settings(), encoding="utf-8")
    workspace = Workspace.create(folder)
    for scenario in scenarios:
        load_simulation(workspace, scenario.simulate(folder / "simulated", SEED))
    for example in real_examples():
        example.build(folder / example.folder_name)
    return workspace, scenarios


def load_simulation(workspace: Workspace, simulation: Simulation) -> None:
    for files in simulation.files:
        load_files(workspace, files.kind, files.paths, files.options)
    with workspace.lock(), workspace.connect(spatial=False) as connection:
        for table, rows in simulation.truth.items():
            create_table(connection, "demo", table)
            connection.from_df(rows[table.field_names]).insert_into(f"demo.{table.name}")


def _clear(folder: Path) -> None:
    """Remove an earlier demo, but never a folder that holds anything of the user's."""
    if not folder.exists() or not any(folder.iterdir()):
        return
    own_files = {
        folder: {path.name for path in (folder / "simulated").rglob("*")},
        **{folder / each.folder_name: set(each.file_names) for each in real_examples()},
    }
    has_others = any(_files_loaded(root) - names for root, names in own_files.items())
    has_others |= any(read_files(Workspace(root).models) for root in own_files)
    if has_others or not (folder / _MARKER_NAME).exists():
        raise OpilioError(f"{folder} holds files that are not the demo's. Name a new folder.")
    for root in filter(Path.exists, own_files):
        with Workspace(root).lock():
            pass  # Refuses a demo that is in use.
    remove_folder(folder)
    if folder.exists() and any(folder.iterdir()):
        raise OpilioError(f"{folder} is open in {readers_of(folder)}. Close it, and try again.")


def _files_loaded(root: Path) -> set[str]:
    journal = Workspace(root).archive / JOURNAL_NAME
    loads = json.loads(journal.read_text(encoding="utf-8"))["loads"] if journal.exists() else []
    return {load["file_name"] for load in loads}
