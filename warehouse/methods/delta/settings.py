"""How hauls are classed, and how the delta-GLM is fitted."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from warehouse.settings.base import Group, Section


def _rising(values: Any) -> Any:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError("each number must be greater than the one before")
    return values


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError("a name is repeated")
    return names


PositiveRange = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_rising)]
ModelName = Literal["lognormal", "gamma", "generalized_gamma", "lognormal_cv", "gamma_cv"]


class DeltaPriors(Group):
    effects: Literal["uniform", "hierarchical"]
    effect_sd_range: PositiveRange
    effect_limit: float = Field(ge=1, le=30)
    sigma_range: PositiveRange
    min_log_lambda: float = Field(ge=-15)
    log_eta_range: Annotated[tuple[float, float], AfterValidator(_rising)]

    @model_validator(mode="after")
    def _leaves_room_for_lambda(self) -> "DeltaPriors":
        if self.min_log_lambda >= (highest := -math.log(self.sigma_range[1])):
            raise ValueError(f"min_log_lambda must be under {highest:.3f}, −ln of the largest σ")
        return self


class DeltaSampler(Group):
    chains: int = Field(ge=2, le=64)
    warmup: int = Field(ge=1)
    draws: int = Field(ge=4)
    target_acceptance: float = Field(gt=0, lt=1)


class DeltaSettings(Section):
    key = "delta"
    position = 70

    models: Annotated[list[ModelName], AfterValidator(_distinct)]
    widen_intervals: bool
    survey_category: str
    depth_breaks_m: Annotated[list[PositiveFloat], AfterValidator(_rising)]
    depth_labels: Annotated[list[str], AfterValidator(_distinct)]
    swept_area_range_km2: PositiveRange
    max_faulty_share: float = Field(ge=0, le=1)
    standard_haul_km2: PositiveFloat | Literal["median"]
    eta_by_depth: bool
    exact_lognormal_cv: bool
    priors: DeltaPriors
    sampler: DeltaSampler

    @field_validator("depth_labels")
    @classmethod
    def _one_for_each_class(cls, labels: list[str], info: ValidationInfo) -> list[str]:
        if "depth_breaks_m" not in info.data:
            return labels
        tops = [f"{depth_m:g}" for depth_m in (0, *info.data["depth_breaks_m"])]
        if labels and len(labels) != len(tops):
            raise ValueError(f"depth_breaks_m makes {len(tops)} classes, so give as many labels")
        return labels or [*(f"{top}-{bottom}" for top, bottom in pairwise(tops)), f"{tops[-1]}+"]


SECTIONS = (DeltaSettings,)
