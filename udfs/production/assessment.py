"""One stock from its series to its advice, or to the reasons why there is none."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.production import diagnostics, refits
from udfs.production.averaging import averaged
from udfs.production.diagnostics import Limits
from udfs.production.estimates import DrawnEstimates, Estimates
from udfs.production.fit import Fit, best_of, fit_series
from udfs.production.futures import Futures
from udfs.production.model import Model
from udfs.production.outlook import Outlook
from udfs.production.posterior import integrate
from udfs.production.residuals import fitted_observations
from udfs.production.rules import Management, outlook_for_advice, project, risk_by_catch
from udfs.production.series import Series
from udfs.production.suitability import contrast_check, length_check
from udfs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Verdict = Literal["accepted", "provisional", "refused"]
# The estimates, and the stock at the end of the data: once for the rules to set catches from, and
# once with the errors that the risks take. Those two are both `Outlook` or both `Futures`.
_Estimated = tuple["ProductionResult", tuple[Any, Any]]


@dataclass(frozen=True)
class Task:
    series: Series
    model: Model = field(default_factory=Model)
    management: Management = field(default_factory=Management)
    limits: Limits = field(default_factory=Limits)
    seed: int = 0
    # What the caller found in preparing the series, which counts towards the verdict.
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True, repr=False, eq=False)
class ProductionResult(Result):
    """The tables of the production job.

    A refused stock has no `advice` and no `risk`. It has the rest only if it could be fitted.
    """

    title = "Surplus production model"

    advice: pd.DataFrame = field(default_factory=pd.DataFrame)
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame)
    status: pd.DataFrame = field(default_factory=pd.DataFrame)
    fit: pd.DataFrame = field(default_factory=pd.DataFrame)
    retrospective: pd.DataFrame = field(default_factory=pd.DataFrame)
    risk: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The negative log-likelihood, with the priors.
    objective: float = math.nan

    @property
    def verdict(self) -> Verdict:
        found = {check.status for check in self.findings}
        return "refused" if "fail" in found else "provisional" if "warn" in found else "accepted"

    @property
    def reasons(self) -> list[Check]:
        """The checks that decided the verdict."""
        status = "fail" if self.verdict == "refused" else "warn"
        return [check for check in self.findings if check.status == status]

    def draw(self, axes: "Axes") -> None:
        """The Kobe plot."""
        from udfs.production.kobe import draw_kobe

        if not self.status.empty:
            draw_kobe(axes, self.status, Management.limit)
        axes.set(xlabel="B/Bmsy", ylabel="F/Fmsy", title=self.verdict.capitalize())


def assess(task: Task) -> ProductionResult:
    checks = list(task.checks)
    estimate = _at_mode if task.model.inference == "spict" else _integrated
    fit = _fit(task, checks)
    if fit is None or (found := estimate(fit, task, checks)) is None:
        return ProductionResult(findings=_strictly(checks, task.limits))
    result, starts = found
    result = replace(result, fit=fitted_observations(fit), objective=fit.objective)
    checks += _judge(fit, starts[0], task, result)
    result = replace(result, findings=_strictly(checks, task.limits))
    if result.verdict == "refused":
        return result
    today, wider = (outlook_for_advice(each, task.management) for each in starts)
    return replace(
        result,
        advice=project(today, task.management, wider),
        risk=risk_by_catch(wider, task.management),
    )


def best_fit(task: Task) -> tuple[Fit, list[Fit]]:
    """The best, and those from every start."""
    first = fit_series(task.series, task.model)
    rng = np.random.default_rng(task.seed)
    fits = [first, *refits.jitter(first.problem, task.limits.jitter_starts, rng)]
    best = best_of(fits)
    # Of equal fits the first is kept, so that the seed changes no figure.
    return first if first.is_usable and first.objective < best.objective + 1e-3 else best, fits


def _strictly(checks: list[Check], limits: Limits) -> list[Check]:
    """Under strict limits, every warning is a failure."""
    return [
        replace(check, status="fail") if limits.strict and check.status == "warn" else check
        for check in checks
    ]


def _fit(task: Task, checks: list[Check]) -> Fit | None:
    """The best of all starts, unless a check rules a fit out."""

    def passes(check: Check) -> bool:
        checks.append(check)
        return check.status != "fail"

    series, limits = task.series, task.limits
    if any(check.status == "fail" for check in checks) or not passes(length_check(series)):
        return None
    if not passes(contrast_check(series, limits.least_contrast)):
        return None
    if (year := task.management.year or series.next_year) < series.next_year:
        raise EstimationError(
            f"Advice is asked for {year}, but the data run to {series.next_year - 1}. Ask for a "
            "later year, or set last_year."
        )
    if unused := [y for y in task.management.planned_catch if not series.next_year <= y < year]:
        message = (
            f"The planned catch of {unused[0]} is not used: it must lie after the data, which end "
            f"in {series.next_year - 1}, and before the year of advice, {year}."
        )
        checks.append(Check("planned_catch", "warn", message))
    fit, fits = best_fit(task)
    if not (passes(diagnostics.convergence(fit)) and passes(diagnostics.finite_errors(fit))):
        return None
    checks.append(diagnostics.other_starts(fit, fits, limits))
    return fit


def _widened(fit: Fit, checks: list[Check]) -> Fit:
    """The fit whose errors the status and the risks take."""
    if fit.problem.model.status_intervals == "delta":
        return fit
    if (found := averaged(fit)) is None:
        message = (
            "The model does not converge at other values of biomass_sd, so the intervals take it "
            "as estimated and may be too narrow. Narrow the prior on index_noise_ratio."
        )
        checks.append(Check("intervals_not_averaged", "warn", message))
    return found or fit


def _at_mode(fit: Fit, task: Task, checks: list[Check]) -> _Estimated | None:
    widened = _widened(fit, checks)
    result = ProductionResult(
        parameters=Estimates(fit).parameters(),
        status=Estimates(widened).history(),
        retrospective=refits.retrospective(widened, task.limits.peels),
    )
    return result, (Outlook.of(fit), Outlook.of(widened))


def _integrated(fit: Fit, task: Task, checks: list[Check]) -> _Estimated | None:
    posterior = integrate(fit, np.random.default_rng([task.seed, 1]))
    checks.append(diagnostics.enough_draws(posterior.effective_draws if posterior else 0))
    if posterior is None:
        return None
    estimates, today = DrawnEstimates(posterior), Futures.of(posterior, task.seed)
    result = ProductionResult(
        parameters=estimates.parameters(),
        status=estimates.history(),
        retrospective=refits.retrospective(fit, task.limits.peels, posterior),
    )
    return result, (today, today)


def _judge(fit: Fit, today: Any, task: Task, result: ProductionResult) -> list[Check]:
    limits = task.limits
    absolute = [index.name for index in task.series.indices if index.is_total]
    options = project(today, Management(years=1, longest_rebuilding_years=0)).set_index("rule")
    checks = [
        diagnostics.production_curve(Estimates(fit)),
        diagnostics.projection(result.status, options),
        diagnostics.interval_width(result.status, limits),
        diagnostics.residuals(result.fit, limits),
        diagnostics.retrospective_pattern(result.retrospective, limits),
        diagnostics.forecast_skill(refits.hindcast(fit, limits.peels), limits),
        diagnostics.prior_influence(refits.prior_effects(fit), fit.problem.fixed, limits),
        diagnostics.extrapolation(options.loc["fmsy", "catch"], task.series.catch),
        *diagnostics.survey_scale(result.parameters, absolute),
    ]
    if any(index.is_time_assumed for index in task.series.indices):
        checks.append(diagnostics.index_timing(refits.timing_effect(fit), limits))
    return checks
