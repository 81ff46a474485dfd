"""A survey's catches, already summed by tow and category."""

from dataclasses import replace

from loaders.kinds import _survey as survey
from loaders.kinds._labels import of_a_survey
from loaders.kinds._places import X, Y, stage_with_degrees
from loaders.spec import Column, FileKind


def _amount(name: str, comment: str, *aliases: str) -> Column:
    return Column(name, "number", comment, aliases, minimum=0)


_AMOUNTS = (
    _amount("weight_kg", "Weight caught, in kilograms.", "catch kg", "poids kg", "capture kg"),
    _amount("count", "Animals caught, raised from any subsample.", "number caught", "nombre"),
    _amount("density_kg_per_km2", "Kilograms per km².", "density kg km2", "kg km2", "cpue kgkm2"),
    _amount("density_t_per_km2", "Tonnes per km².", "density t km2", "t km2"),
    _amount("density_count_per_km2", "Animals per km².", "count per km2", "cpue nokm2"),
)

CATCHES = FileKind(
    name="catches",
    table="catches",
    comment="One row per survey tow and category, with its weight, count or density.",
    columns=(
        survey.YEAR,
        survey.DATE,
        survey.VESSEL,
        survey.TOW_NUMBER,
        survey.TOW_ID,
        survey.STRATUM,
        Column("longitude", "coordinate", "Longitude of the tow, as recorded.", ("lon", "long")),
        Column("latitude", "coordinate", "Latitude of the tow, as recorded.", ("lat",)),
        X,
        Y,
        replace(survey.DEPTH_M, aliases=(*survey.DEPTH_M.aliases, "depth", "profondeur")),
        survey.BOTTOM_TEMPERATURE,
        survey.SWEPT_AREA_M2,
        survey.SWEPT_AREA_KM2,
        survey.SPECIES,
        Column("category", "text", "What was counted. By default, the species.", ("catégorie",)),
        *_AMOUNTS,
        survey.POTS,
        survey.HOURS_FISHED,
    ),
    stage=stage_with_degrees,
    season=survey.SEASON,
    key=(*survey.TOW_KEY, "longitude", "latitude", "category"),
    row_id="tow_number",
    species="species",
    assessed_species=("survey.species",),
    totals={
        "kg": "sum(weight_kg)",
        "animals": "sum(count)",
        "kg/km²": "sum(coalesce(density_kg_per_km2, 1000 * density_t_per_km2))",
        "animals/km²": "sum(density_count_per_km2)",
    },
    options=("crs",),
    required_any=(
        survey.WHEN,
        ("longitude", "x", *survey.WHICH_TOW, "stratum"),
        ("latitude", "y", *survey.WHICH_TOW, "stratum"),
        tuple(column.name for column in _AMOUNTS),
    ),
    row_rules=(survey.NO_YEAR,),
)
KINDS = (of_a_survey(CATCHES),)
