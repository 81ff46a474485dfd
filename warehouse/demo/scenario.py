"""What one method contributes to the demo."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from loaders.spec import ReadOptions
from warehouse.store.tables import Table
from warehouse.store.workspace import Workspace

SEED = 1


@dataclass(frozen=True)
class Files:
    """The arguments of one `opilio load`."""

    kind: str
    paths: Sequence[Path]
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Simulation:
    files: Sequence[Files]
    # Tables of schema demo, and their rows.
    truth: Mapping[Table, pd.DataFrame]


@dataclass(frozen=True)
class RealExample:
    """Published figures, which get a workspace of their own inside the demo's."""

    folder_name: str
    # The files that `build` loads. The demo never clears a workspace that holds any other.
    file_names: tuple[str, ...]
    build: Callable[[Path], Workspace]


@dataclass(frozen=True)
class Scenario:
    # Its place among the loads, and in the demo's output.
    position: int
    # Writes files into a folder, from a seed. A method may only read those of the others.
    simulate: Callable[[Path, int], Simulation] = lambda folder, seed: Simulation([], {})
    # By title, a query for the latest year: year, estimate, ci_low, ci_high and truth.
    comparisons: Mapping[str, str] = field(default_factory=dict)
    # TOML for whatever differs from the demo's preset, in sections of this method's own.
    settings: str = ""
    # Jobs that run only when they are named, and that the demo names.
    named_jobs: tuple[str, ...] = ()
