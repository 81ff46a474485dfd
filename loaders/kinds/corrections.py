"""Corrections to the records of any other kind of file."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.roles import year_sql
from loaders.spec import Column, FileKind, Merging, ReadOptions, StagedFile


def _label(name: str, *headers: str) -> Column:
    return Column(name, "text", f"The record's {name.replace('_', ' ')}.", headers)


# They name a record. Between them they hold the key of every kind.
RECORD_COLUMNS = (
    _label("vessel_id", "vessel", "bateau", "navire", "nbpc"),
    Column(
        "landing_date",
        "date",
        "Day of the landing or, in a logbook that has none, of the haul.",
        ("date landed", "date de débarquement", "date_deb"),
        lenient=False,
    ),
    Column("date", "date", "Day of the tow.", lenient=False),
    _label("trip", "voyage", "no_voy"),
    _label("species", "espèce", "species code", "cod_esp"),
    _label("year", "année"),
    _label("area", "zone"),
    _label("survey", "relevé"),
    *map(_label, ("tow_number", "tow_id", "crab_number", "category", "station", "site")),
    *map(_label, ("stock", "stratum", "depth_class", "series", "index_name", "region")),
    *map(_label, ("season", "stage", "length_mm", "polygon_set", "name", "longitude", "latitude")),
)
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


def record_sql(kind: FileKind, name: str) -> str | None:
    """What one of RECORD_COLUMNS stands for in that kind's table; None if it has no such thing."""
    names = {column.name for column in kind.columns}
    if name in ("landing_date", "date") and kind.merging and kind.merging.landing_day:
        return kind.merging.landing_day
    if name == "year":
        return year_sql(kind)
    others = {"vessel_id": "vessel", "species": "species_code", "area": "management_unit"}
    return next((f'"{each}"' for each in (name, others.get(name)) if each in names), None)


def _stage(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> StagedFile:
    from loaders.corrections import stage_corrections

    return stage_corrections(connection, kind, path, options)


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
