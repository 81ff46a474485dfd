"""How survey densities are kriged into totals."""

from typing import Literal, get_args

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
)

from warehouse.settings.base import Group, PositiveOrAuto, Section, Share

LagWeights = Literal["N", "N/h", "N/h2"]
# In order of the power of h.
LAG_WEIGHTS = get_args(LagWeights)


class Variogram(Group):
    model: Literal["spherical", "exponential", "gaussian"]
    linear_term: bool
    lag_km: PositiveOrAuto
    n_lags: int = Field(ge=4, le=1000)
    lag_weights: LagWeights
    lags_skipped: NonNegativeInt
    years_averaged: PositiveInt
    year_weights: Literal["equal", "pairs"]
    exclude_tows: dict[int, list[str]]


class Kriging(Group):
    depth_drift: bool
    sectors: Literal[1, 4, 8]
    neighbours_per_sector: int = Field(ge=1, le=128)
    same_position_km: NonNegativeFloat
    min_tows: int = Field(ge=5)


class Grid(Group):
    cell_km: PositiveOrAuto
    min_nodes: int = Field(ge=10, le=100_000)
    bathymetry_within_km: PositiveFloat

    @field_validator("bathymetry_within_km")
    @classmethod
    def _is_near(cls, km: float) -> float:
        if km > 50:
            raise ValueError("is in km, and over 50 would pair each node with too many soundings")
        return km


class Coverage(Group):
    within_km: PositiveOrAuto
    warn_under: Share
    refuse_under: Share


class BiomassSettings(Section):
    key = "biomass"
    position = 40

    max_missing_share: Share
    official_area_tolerance: Share
    widen_error: bool
    pykrige_years: int = Field(ge=0)
    official_area_km2: dict[str, PositiveFloat]
    variogram: Variogram
    kriging: Kriging
    grid: Grid
    coverage: Coverage


SECTIONS = (BiomassSettings,)
