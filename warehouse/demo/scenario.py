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
    credit: str
    build: Callable[[Path], Workspace]
    comparisons: Mapping[str, str]
    suggested_query: str


@dataclass(frozen=True)
class Scenario:
    # Its place in the demo's output.
    position: int
    # Writes files into a folder, from a seed.
    simulate: Callable[[Path, int], Simulation]
    # Titles, and queries that set the results beside the truth.
    comparisons: Mapping[str, str]
    # TOML for whatever differs from the default settings, in sections of this method's own.
    settings: str = ""
    # A query that the demo suggests to the user at its end.
    suggested_query: str | None = None
    # Jobs that run only when they are named, and that the demo names.
    named_jobs: tuple[str, ...] = ()
