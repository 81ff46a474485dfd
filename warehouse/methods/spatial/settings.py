"""The spatiotemporal model."""

from typing import Annotated, Literal

from pydantic import Field

from warehouse.settings.base import Section


class SpatialSettings(Section):
    key = "spatial"
    position = 47

    categories: list[str]
    family: Literal["tweedie", "delta_gamma", "delta_lognormal", "negative_binomial"]
    match_catches: bool
    formula: str = Field(min_length=1)
    reference_vessel: str
    spatial_field: bool
    spatiotemporal: Literal["iid", "ar1", "rw", "off"]
    mesh_vertices: Literal["auto"] | Annotated[int, Field(ge=30)]
    check_mesh: bool
    folds: Literal[0] | Annotated[int, Field(ge=2, le=20)]
    keep_current: bool


SECTIONS = (SpatialSettings,)
