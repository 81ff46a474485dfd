"""The choices that a forecast rests on, as in the settings of [forecast]."""

from dataclasses import dataclass
from typing import Literal

from udfs.forecast.quotas import Quotas
from udfs.forecast.risk import FutureSurvival
from udfs.sampling import Sampler


@dataclass(frozen=True)
class Options:
    projection: Literal["model", "empirical"]
    survival: FutureSurvival
    quotas: Quotas
    # The units in which the model takes logarithms.
    number_unit_crabs: float
    weight_unit_t: float
    sampler: Sampler
    seed: int
