"""The columns by which a correction names a record of any kind."""

from loaders.roles import year_sql
from loaders.spec import Column, FileKind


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


def record_sql(kind: FileKind, name: str) -> str | None:
    """What one of RECORD_COLUMNS stands for in that kind's table; None if it has no such thing."""
    names = {column.name for column in kind.columns}
    if name in ("landing_date", "date") and kind.merging and kind.merging.landing_day:
        return kind.merging.landing_day
    if name == "year":
        return year_sql(kind)
    others = {"vessel_id": "vessel", "species": "species_code", "area": "management_unit"}
    return next((f'"{each}"' for each in (name, others.get(name)) if each in names), None)
