"""Whether chains can be trusted: rank-normalised R-hat, effective sample sizes and divergences."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from udfs.checks import Check, Status
from udfs.types import BoolArray, FloatArray

R_HAT_WARN, R_HAT_FAIL = 1.01, 1.05
EFFECTIVE_WARN, EFFECTIVE_FAIL = 400, 100
DIVERGENT_SHARE_FAIL = 0.01


@dataclass(frozen=True)
class Diagnostics:
    # One entry for each scalar, named like "slope[2]". NaN where it could not be computed.
    names: tuple[str, ...]
    r_hat: FloatArray
    ess_bulk: FloatArray
    ess_tail: FloatArray
    n_divergent: int
    n_draws: int

    @property
    def converged(self) -> bool:
        return all(check.status != "fail" for check in self.checks())

    def checks(self, subject: str | None = None, year: int | None = None) -> list[Check]:
        """The checks `r_hat`, `effective_sample_size` and `divergences`."""
        findings = {
            "r_hat": self._agreement(),
            "effective_sample_size": self._precision(),
            "divergences": self._divergences(),
        }
        return [
            Check(name, status, message, year, subject, value if np.isfinite(value) else None)
            for name, (status, message, value) in findings.items()
        ]

    def _agreement(self) -> tuple[Status, str, float]:
        r_hat = np.where(np.isnan(self.r_hat), np.inf, self.r_hat)
        worst = int(r_hat.argmax())
        value = float(r_hat[worst])
        found = f"The largest R-hat is {value:.3f}, for {self.names[worst]}."
        if value > R_HAT_FAIL:
            return "fail", f"{found} The chains disagree: run them for longer.", value
        if value > R_HAT_WARN:
            return "warn", f"{found} Longer chains should bring it under {R_HAT_WARN}.", value
        return "pass", found, value

    def _precision(self) -> tuple[Status, str, float]:
        effective = np.nan_to_num(np.minimum(self.ess_bulk, self.ess_tail))
        worst = int(effective.argmin())
        value = float(effective[worst])
        found = (
            f"The smallest effective sample size, bulk or tail, is {value:,.0f} of "
            f"{self.n_draws:,} draws, for {self.names[worst]}."
        )
        if value < EFFECTIVE_FAIL:
            return "fail", f"{found} That is too few for an interval: take more draws.", value
        if value < EFFECTIVE_WARN:
            return "warn", f"{found} Interval ends are rough: take more draws.", value
        return "pass", found, value

    def _divergences(self) -> tuple[Status, str, float]:
        found = f"{self.n_divergent:,} of {self.n_draws:,} transitions diverged."
        if not self.n_divergent:
            return "pass", found, 0.0
        many = self.n_divergent > DIVERGENT_SHARE_FAIL * self.n_draws
        advice = "Part of the posterior may have been missed: raise the target acceptance rate."
        return "fail" if many else "warn", f"{found} {advice}", float(self.n_divergent)


def diagnose(draws: Mapping[str, FloatArray], diverged: BoolArray) -> Diagnostics:
    """Diagnoses arrays shaped (chain, draw, ...). A scalar that never moves counts as failed."""
    names = tuple(
        f"{name}[{','.join(map(str, index))}]" if index else name
        for name, values in draws.items()
        for index in np.ndindex(values.shape[2:])
    )
    scalars = np.concatenate(
        [values.reshape(*diverged.shape, -1) for values in draws.values()], axis=2
    ).transpose(2, 0, 1)
    usable = np.isfinite(scalars).all(axis=(1, 2))
    usable[usable] = np.ptp(scalars[usable], axis=(1, 2)) > 0
    r_hat, ess_bulk, ess_tail = np.full((3, len(names)), np.nan)
    if usable.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            r_hat[usable] = array_stats.rhat(scalars[usable])
            ess_bulk[usable] = array_stats.ess(scalars[usable], method="bulk")
            ess_tail[usable] = array_stats.ess(scalars[usable], method="tail", prob=(0.05, 0.95))
    return Diagnostics(names, r_hat, ess_bulk, ess_tail, int(diverged.sum()), diverged.size)
