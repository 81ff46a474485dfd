"""Corrections to the records of any other kind of file."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.record_keys import RECORD_COLUMNS
from loaders.spec import Column, FileKind, Merging, ReadOptions, StagedFile

_ACTIONS = {
    "correct": ("corriger",),
    "empty": ("vider",),
    "drop": ("retirer", "supprimer", "delete", "remove"),
    "vouch": ("confirmer", "confirm"),
}
COLUMNS = (
    Column("kind", "text", "The kind of file that holds the record.", ("type",), nullable=False),
    *RECORD_COLUMNS,
    Column(
        "which_row",
        "text",
        "Where several rows have that key and old value: the number of one, or all.",
        ("quelle ligne",),
    ),
    Column("column_name", "text", "The column of the raw table.", ("column", "colonne")),
    Column("old_value", "text", "The value in the file.", ("ancienne valeur",), keeps_dash=True),
    Column("new_value", "text", "The right value.", ("nouvelle valeur",), keeps_dash=True),
    Column(
        "action",
        "text",
        "correct, empty, drop or vouch.",
        choices=tuple(_ACTIONS),
        spellings=tuple((word, action) for action, words in _ACTIONS.items() for word in words),
    ),
    Column("reason", "text", "Why.", ("raison", "motif"), required=True),
)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.corrections import stage_corrections
    from loaders.kinds import all_kinds

    others = [other for other in all_kinds().values() if other.name != kind.name]
    return stage_corrections(connection, kind, path, options, others)


_TARGET = ("kind", *(column.name for column in RECORD_COLUMNS), "which_row", "column_name")
CORRECTIONS = FileKind(
    name="corrections",
    table="corrections",
    comment="One row per correction to a record of another kind.",
    columns=COLUMNS,
    stage=_stage,
    season="kind",
    key=(*_TARGET, "old_value"),
    # A later correction of the same value takes the place of the earlier one.
    merging=Merging(identities=((f"row({', '.join(_TARGET)}, old_value)",),)),
    required_any=(("new_value", "action"),),
    confidential=True,
)
KINDS = (CORRECTIONS,)
