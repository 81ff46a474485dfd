"""What the model of one area is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from udfs.checks import Check
from udfs.cpue.families import Family
from udfs.types import FloatArray

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class IndexTask:
    area: str
    # A row for each combination of `terms` that was fished, with the sums of `families.SUMS`.
    cells: pd.DataFrame
    # Year first, then in the order of the steps.
    terms: tuple[str, ...]
    family: Family
    min_activities: int
    min_activities_per_year: int
    # By gear and year: resampled errors of the soak correction, on the log scale.
    power_errors: Mapping[tuple[Any, int], FloatArray]
    # What the cells' column `cluster` tells apart. With None, all activities are independent.
    clustered_by: Literal["vessel", "trip"] | None = None
    # A year with more empty hauls calls for the Tweedie family.
    max_empty_share: float = 0.0
    tweedie_power: float = 1.5
    # The last term, the vessel, is then fitted only if vessels link the years.
    is_vessel_optional: bool = False


@dataclass
class AreaIndex:
    area: str
    family: Family
    # Those of the task that the model has.
    terms: tuple[str, ...]
    index: Rows = field(default_factory=list)
    covariance: Rows = field(default_factory=list)
    coefficients: Rows = field(default_factory=list)
    steps: Rows = field(default_factory=list)
    influences: Rows = field(default_factory=list)
    models: Rows = field(default_factory=list)
    # The cells of the model, with log_fitted and dispersion.
    fitted: pd.DataFrame | None = None
    # Why a year has no index: too_few_activities, no_catch, confounded or not_converged.
    missing: dict[int, str] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)

    def warn(self, name: str, message: str, year: int | None = None) -> None:
        self.checks.append(Check(name, "warn", message, year, self.area))
