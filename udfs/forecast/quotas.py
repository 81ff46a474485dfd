"""The quotas to weigh for each coming fishery, and their rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from udfs.checks import Check
from udfs.forecast.risk import (
    Fishery,
    ReferencePoints,
    Tonnes,
    harvest_rule_quota_t,
    quota_at,
    risk_of,
)
from udfs.result import NoResultError
from udfs.types import FloatArray

_RISK_COLUMNS = {"removal": "p_exceed_removal", "blim": "p_below_blim", "busr": "p_below_busr"}
_MOST_QUOTAS = 100_000


@dataclass(frozen=True)
class Quotas:
    """The reference points, and the settings of [forecast.quota]."""

    references: ReferencePoints
    step_t: float | Literal["auto"]
    harvest_rule: list[tuple[float, float]]
    chosen_risk: float
    other_risks: Sequence[float]
    assumed_catch: Literal["chosen_risk", "harvest_rule"]
    follows_surveys: bool
    planned_catch_t: Mapping[int, float]

    def of_rule_t(self, fishery: Fishery) -> float:
        """At the biomass that is expected."""
        return float(harvest_rule_quota_t(fishery.expected_commercial_t, self.harvest_rule))

    def assumed_catch_t(self, fishery: Fishery) -> Tonnes:
        if fishery.year in self.planned_catch_t:
            return self.planned_catch_t[fishery.year]
        if self.assumed_catch == "harvest_rule":
            return harvest_rule_quota_t(fishery.surveyed_t, self.harvest_rule)
        crossing_t = fishery.crossing_quotas_t(self.references)["removal"]
        rate = quota_at(self.chosen_risk, crossing_t / fishery.surveyed_t)
        return rate * fishery.surveyed_t

    def grid_t(self, fisheries: list[Fishery]) -> FloatArray:
        """From no catch to the whole of the largest commercial biomass that is expected."""
        top_t = max(float(np.median(fishery.commercial_t)) for fishery in fisheries)
        step_t = _round_step_t(top_t) if self.step_t == "auto" else self.step_t
        if top_t > _MOST_QUOTAS * step_t:
            raise NoResultError(
                f"A commercial biomass of {top_t:,.0f} t would need over {_MOST_QUOTAS:,} quotas. "
                "Check the units of the series, or raise forecast.quota.step_t."
            )
        return step_t * np.arange(np.ceil(top_t / step_t) + 1)

    def risk_rows(self, fishery: Fishery, grid_t: FloatArray) -> pd.DataFrame:
        quota_t = np.union1d(grid_t, [self.of_rule_t(fishery)])
        rows = self.outcomes(fishery, quota_t)
        return rows.assign(is_harvest_rule=quota_t == self.of_rule_t(fishery))

    def advice_rows(self, fishery: Fishery) -> pd.DataFrame:
        chosen = self.chosen_risk
        by_rule_t = harvest_rule_quota_t(fishery.surveyed_t, self.harvest_rule)
        assumed_t = self.assumed_catch_t(fishery)
        options: list[tuple[str, Any, float]] = [
            ("harvest_rule", np.nan, self.of_rule_t(fishery)),
            ("assumed", np.nan, float(np.median(assumed_t))),
        ]
        for limit, crossing_t in fishery.crossing_quotas_t(self.references).items():
            risks = sorted({chosen, *self.other_risks})
            options += [(limit, risk, quota_at(risk, crossing_t)) for risk in risks]
        basis, risk, quota_t = map(np.array, zip(*options, strict=True))
        rows = self.outcomes(fishery, quota_t)
        for row, catch_t in enumerate((by_rule_t, assumed_t)):
            if np.ndim(catch_t):
                outcome = self._outcome_by_draw(fishery, catch_t)
                rows.loc[row, list(outcome)] = list(outcome.values())
        rows.loc[quota_t < 0, rows.columns.drop("fishery_year")] = np.nan
        return rows.assign(
            basis=basis,
            risk=risk,
            is_chosen=(basis == "removal") & (risk == chosen),
            commercial_t=fishery.expected_commercial_t,
            exploitation_rate=rows["quota_t"] / fishery.expected_commercial_t,
        )

    def draw_rows(self, fishery: Fishery) -> pd.DataFrame:
        crossing = fishery.crossing_quotas_t(self.references)
        return pd.DataFrame(
            {
                "fishery_year": fishery.year,
                "draw": np.arange(len(fishery.commercial_t)) + 1,
                "commercial_t": fishery.commercial_t,
                "unfished_residual_t": fishery.unfished_residual_t,
                "recruitment_t": fishery.recruitment_t,
                **{f"quota_at_{limit}_t": quota_t for limit, quota_t in crossing.items()},
            }
        )

    def checks(self, fisheries: list[Fishery]) -> Iterator[Check]:
        lowest_t, rate = self.harvest_rule[0]
        for fishery in fisheries:
            if rate > 0 and fishery.expected_commercial_t < lowest_t:
                message = (
                    f"Commercial biomass is under the harvest rule's first point, {lowest_t:,.0f} "
                    f"t, so the rule closes the fishery. To keep a rate, add a point at 0 t."
                )
                yield Check("under_harvest_rule", "warn", message, fishery.year)
        for year in sorted(set(self.planned_catch_t) - {f.year for f in fisheries}):
            message = "forecast.quota.planned_catch_t names this year, which is not projected."
            yield Check("planned_catch_unused", "warn", message, year)

    def outcomes(self, fishery: Fishery, quotas_t: ArrayLike) -> pd.DataFrame:
        """The risks of each quota, and the biomass that it is expected to leave."""
        quota_t, crossing = np.asarray(quotas_t, float), fishery.crossing_quotas_t(self.references)
        residual_t = fishery.expected_residual_t(quota_t)
        return pd.DataFrame(
            {
                "fishery_year": fishery.year,
                "quota_t": quota_t,
                **{_RISK_COLUMNS[name]: risk_of(quota_t, each) for name, each in crossing.items()},
                "expected_residual_t": residual_t,
                "expected_commercial_t": residual_t + fishery.recruitment_t.mean(),
            }
        )

    def _outcome_by_draw(self, fishery: Fishery, catch_t: Tonnes) -> dict[str, float]:
        """Where each draw has a quota of its own."""
        crossing = fishery.crossing_quotas_t(self.references)
        residual_t = float(fishery.residual_t(catch_t).mean())
        return {
            **{_RISK_COLUMNS[name]: np.mean(catch_t > each) for name, each in crossing.items()},
            "expected_residual_t": residual_t,
            "expected_commercial_t": residual_t + fishery.recruitment_t.mean(),
        }


def _round_step_t(top_t: float) -> float:
    """1, 2 or 5 times a power of ten, for 200 to 500 quotas."""
    power_t = 10 ** np.floor(np.log10(top_t / 200))
    return float(max(m * power_t for m in (1, 2, 5) if m * power_t <= top_t / 200))
