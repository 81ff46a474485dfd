"""The file being loaded, as the rules for replacing see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from loaders.spec import FileKind

# What the user said about a season that is already loaded.
OnOverlap = Literal["detect", "replace", "add", "merge"]


@dataclass(frozen=True)
class Arrival:
    """Its rows are already in `raw`."""

    kind: FileKind
    file_name: str
    sha256: str
    load_id: int
    rows_by_season: Mapping[str, int]
    on_overlap: OnOverlap
    # The codes and names of the assessed species.
    assessed: Sequence[str] = ()
    # The one species that the file names in a column which its kind lacks.
    unread_species: str | None = None
