"""A survey's catches, already summed by tow and category."""

from collections.abc import Iterator
from dataclasses import replace

from loaders.kinds import _survey as survey
from loaders.kinds._columns import amount
from loaders.kinds._labels import of_a_survey
from loaders.kinds._parts import OTHER, part
from loaders.kinds._places import X, Y, stage_with_degrees
from loaders.spec import Column, FileKind, OneRow, RowRule


def _amount(name: str, comment: str, *aliases: str) -> Column:
    return amount(name, comment, aliases, lenient=True)


_AMOUNTS = (
    _amount("weight_kg", "Weight caught, in kilograms.", "catch kg", "poids kg", "capture kg"),
    _amount("count", "Animals caught, raised from any subsample.", "number caught", "nombre"),
    _amount("density_kg_per_km2", "Kilograms per km².", "density kg km2", "kg km2", "cpue kgkm2"),
    _amount("density_t_per_km2", "Tonnes per km².", "density t km2", "t km2"),
    _amount("density_count_per_km2", "Animals per km².", "count per km2", "cpue nokm2"),
)
_PARTS = (
    part("sex", "The sex", "sexe"),
    part("maturity", "The maturity", "maturité"),
    part("net", "The net, with its own swept area", "net number", "net no", "codend", "filet"),
    OTHER,
)
_NAMES = tuple(column.name for column in _AMOUNTS)
_SWEPT_KM2 = "nullif(coalesce(swept_area_m2 / 1e6, swept_area_km2), 0)"


def _disagreements() -> Iterator[RowRule]:
    for name in _NAMES:
        others = '", "'.join(other for other in _NAMES if other != name)
        condition = f'"{name}" = 0 and greatest("{others}") > 0'
        yield RowRule(condition, name, "stands beside a weight, a count or a density over 0")
    for caught, density, factor in (
        ("weight_kg", "density_kg_per_km2", 1),
        ("weight_kg", "density_t_per_km2", 1000),
        ("count", "density_count_per_km2", 1),
    ):
        # Rounding explains much in a small catch, but seldom a factor of two.
        ratio = f'nullif("{caught}", 0) / {_SWEPT_KM2} / nullif({factor} * {density}, 0)'
        reason = f"is at odds with the rest of its row: {caught} over the area is not {density}"
        for name in (caught, density):
            yield RowRule(f"{ratio} not between 0.5 and 2", name, reason)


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
        survey.VALID,
        survey.QUALITY,
        *_PARTS,
    ),
    stage=stage_with_degrees,
    season=survey.SEASON,
    key=(*survey.TOW_KEY, "longitude", "latitude", "category"),
    row_id=survey.TOW_LABEL,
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
        _NAMES,
    ),
    row_rules=(survey.NO_YEAR,),
    one_row=OneRow(
        "tow and category",
        (
            *("year", "date", "vessel", "tow_number", "tow_id", "valid", "quality", "category"),
            *("stratum", "longitude", "latitude", "x", "y"),
            # A station that is towed again has another depth or swept area.
            f"if(tow_number is null and net is null, [depth_m, {_SWEPT_KM2}], null)",
        ),
        parts=tuple(column.name for column in _PARTS),
        where=f"{survey.TOW_LABEL} is not null",
    ),
    disagreements=tuple(_disagreements()),
    largest_steps=survey.SWEPT_AREA_STEP,
    caught=_NAMES,
)
KINDS = (of_a_survey(CATCHES),)
