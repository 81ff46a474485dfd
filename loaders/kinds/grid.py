"""The cells over which a survey's densities are predicted and summed."""

from dataclasses import replace

from loaders.kinds._columns import amount
from loaders.kinds._labels import of_a_survey
from loaders.kinds._places import X, Y, stage_with_degrees
from loaders.kinds._survey import DEPTH_M
from loaders.spec import Column, FileKind, RowRule

GRID = FileKind(
    name="grid",
    table="grid",
    comment="One row per cell of a prediction grid and polygon that it belongs to.",
    columns=(
        Column("polygon", "text", "Name of the area that the cell is summed in.", ("polygone",)),
        Column(
            "longitude",
            "coordinate",
            "Longitude of the cell's centre, in signed decimal degrees.",
            ("lon", "long"),
            minimum=-180,
            maximum=360,
        ),
        Column(
            "latitude",
            "coordinate",
            "Latitude of the cell's centre, in decimal degrees.",
            ("lat",),
            minimum=-90,
            maximum=90,
        ),
        X,
        Y,
        amount(
            "cell_km2",
            "Area of sea floor that the cell stands for, in km².",
            ("area km2", "cell area km2", "superficie km2"),
            nullable=False,
        ),
        replace(DEPTH_M, aliases=(*DEPTH_M.aliases, "depth", "profondeur")),
    ),
    stage=stage_with_degrees,
    season="coalesce(polygon, 'all')",
    key=("longitude", "latitude"),
    row_id="coalesce(longitude, x)",
    season_has_parts=False,
    totals={"km²": "sum(cell_km2)"},
    options=("crs",),
    required_any=(("longitude", "x"), ("latitude", "y")),
    row_rules=(
        RowRule(
            "(longitude is null or latitude is null) and (x is null or y is null)",
            "longitude",
            "the cell has no position",
        ),
    ),
)
KINDS = (of_a_survey(GRID),)
