"""The checks of a fit. One that warns makes the advice provisional; one that fails withholds it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from udfs.checks import Check, Status
from udfs.production.estimates import Estimates
from udfs.production.fit import Fit
from udfs.production.posterior import ENOUGH_DRAWS
from udfs.production.refits import forecast_errors, mase, mohns_rho
from udfs.production.rules import catch_change
from udfs.types import FloatArray

_NAMES = {"b_bmsy": "B/Bmsy", "f_fmsy": "F/Fmsy"}
_SIMPLIFY = "Fix the shape, or narrow the prior on growth_rate, catchability or initial_depletion."
# Another optimum this close in log-likelihood fits the data as well.
_AS_LIKELY = 2.0
_FEWEST_RESIDUALS = 7


@dataclass(frozen=True)
class Levels:
    warn: float
    fail: float

    def status(self, value: float) -> Status:
        return "pass" if value <= self.warn else "warn" if value <= self.fail else "fail"


_OVER_CAPACITY, _OVER_RECORD = Levels(2, 5), Levels(1.5, 5)
# The factor by which the median biomass may be promised to grow in a year.
_MOST_GROWTH = 3.0
# As a multiple of Fmsy. F moves within a year, so nearer than this the order may be either.
_CLEARLY_HARDER = 2.0
_FEWEST_DRAWS = 25


@dataclass(frozen=True)
class Limits:
    """As in the settings, which explain them."""

    strict: bool = False
    least_contrast: float = 1.25
    interval_span: Levels = Levels(10, 100)
    residual_chance: Levels = Levels(0.05, 0.001)
    mohns_rho: float = 0.2
    mase: Levels = Levels(1, 3)
    catch_change: Levels = Levels(1.2, 2)
    jitter_starts: int = 20
    peels: int = 5


def convergence(fit: Fit) -> Check:
    if fit.has_converged:
        message = f"The largest gradient is {fit.largest_gradient:.1g}."
        return Check("convergence", "pass", message, value=fit.largest_gradient)
    message = f"No start led to an optimum: the data do not settle every parameter. {_SIMPLIFY}"
    return Check("convergence", "fail", message)


def finite_errors(fit: Fit) -> Check:
    if fit.covariance is None:
        cause = f"Some parameters can change and leave the fit as it is. {_SIMPLIFY}"
    elif not fit.is_usable:
        cause = (
            "Biomass varies too much for stochastic reference points to exist. Set "
            'production.reference_points = "deterministic".'
        )
    else:
        return Check("finite_errors", "pass", "Every parameter has a finite standard error.")
    return Check("finite_errors", "fail", cause)


def production_curve(estimates: Estimates) -> Check:
    peak, fmsy = math.exp(estimates.points.bmsy), math.exp(estimates.points.fmsy)
    highest = math.exp(estimates.fit.mode.states[:, 0].max())
    found = f"Production peaks at {peak:.0%} of carrying capacity, and Fmsy is {fmsy:.2g} a year."
    if not (0.1 <= peak <= 0.9 and 0.005 <= fmsy <= 3):
        message = f"{found} A real stock's lie within 10 to 90%, and 0.005 to 3. {_SIMPLIFY}"
        return Check("production_curve", "fail", message, value=peak)
    if (status := _OVER_CAPACITY.status(highest)) != "pass":
        message = (
            f"{found} Biomass reached {highest:.1f} times that capacity, so the curve explains "
            "little of its changes. Give a prior on initial_depletion or carrying_capacity."
        )
        return Check("production_curve", status, message, value=peak)
    return Check("production_curve", "pass", found, value=peak)


def interval_width(history: pd.DataFrame, limits: Limits) -> Check:
    """Of B/Bmsy at the end of the data, and of F/Fmsy in their last year with a fishery."""
    lasts = {name: history[history[name] > 0].iloc[-1] for name in _NAMES}
    with np.errstate(divide="ignore"):
        spans = np.array([row[f"{name}_high"] / row[f"{name}_low"] for name, row in lasts.items()])
    spans = np.minimum(spans, 1e20)
    status = limits.interval_span.status(spans.max())
    of_b, of_f = (f"{span:.1f}" if span < 1000 else "over 1,000" for span in spans)
    message = f"The upper 95% limit is {of_b} times the lower for B/Bmsy, and {of_f} for F/Fmsy."
    if status != "pass":
        message += f" The data say {'little' if status == 'warn' else 'nothing'} of the stock's "
        message += f"status. {_SIMPLIFY}"
    return Check("interval_width", status, message, value=spans.max())


def residuals(observations: pd.DataFrame, limits: Limits) -> Check:
    """One check for every series and test, with Bonferroni's allowance for their number."""
    chances = {
        (fault, "the catch" if pd.isna(name) else f'the series "{name}"'): chance
        for name, own in observations.groupby("index_name", dropna=False)["residual"]
        for fault, chance in _residual_tests(own.dropna().to_numpy())
    }
    if not chances:
        return Check("one_step_residuals", "warn", "There are too few residuals to test.")
    chances = {key: min(1.0, len(chances) * chance) for key, chance in chances.items()}
    (fault, series), least = min(chances.items(), key=lambda item: item[1])
    if least >= limits.residual_chance.warn:
        message = "The one-step-ahead residuals are unbiased, uncorrelated and normal."
        return Check("one_step_residuals", "pass", message, value=least)
    # One odd year widens the errors, but does not show that the model is wrong.
    is_grave = any(
        chance < limits.residual_chance.fail and kind != "not normal"
        for (kind, _), chance in chances.items()
    )
    message = (
        f"The one-step-ahead residuals of {series} are {fault} (p = {least:.2g}). Look in "
        "results.production_fit for a wrong value, or a change of survey, gear or management."
    )
    return Check("one_step_residuals", "fail" if is_grave else "warn", message, value=least)


def _residual_tests(values: FloatArray) -> Iterator[tuple[str, float]]:
    if (n := len(values)) < _FEWEST_RESIDUALS or np.ptp(values) < 1e-6:
        return
    yield "biased", float(2 * stats.norm.sf(abs(values.mean()) * math.sqrt(n)))
    centred, lags = values - values.mean(), range(1, min(4, n // 3) + 1)
    squares = [(centred[k:] @ centred[:-k] / (centred @ centred)) ** 2 / (n - k) for k in lags]
    yield "correlated", float(stats.chi2.sf(n * (n + 2) * sum(squares), len(lags)))
    yield "not normal", float(stats.shapiro(values).pvalue)


def other_starts(best: Fit, fits: list[Fit], limits: Limits) -> Check:
    usable = [fit for fit in fits if fit.is_usable]
    same = sum(fit.objective < best.objective + 1e-3 for fit in usable)
    rivals = [fit for fit in usable if 1e-3 <= fit.objective - best.objective < _AS_LIKELY]
    factor = max((catch_change(best, fit) for fit in rivals), default=1.0)
    message = f"{same} of {len(fits)} starts reached the best fit."
    if (status := limits.catch_change.status(factor)) != "pass":
        message += (
            f" Another fit is about as good, and changes the catch at Fmsy by a factor of "
            f"{factor:.1f}. {_SIMPLIFY}"
        )
    elif same < 0.25 * len(fits):
        status, message = "warn", f"{message} A better one may have been missed. {_SIMPLIFY}"
    return Check("jitter", status, message, value=factor)


def retrospective_pattern(peels: pd.DataFrame, limits: Limits) -> Check:
    """Fails if most peels also lie outside today's interval, which then hides the revisions."""
    rho = mohns_rho(peels)
    if rho.empty:
        return Check("mohns_rho", "warn", "No fit without the last years could be made.")
    made = peels.dropna()
    outside = ~made["estimate"].between(made["full_fit_low"], made["full_fit_high"])
    is_large = rho.abs() > limits.mohns_rho
    figures = " and ".join(f"{value:+.2f} for {_NAMES[name]}" for name, value in rho.items())
    message = f"Over {made['peel'].nunique()} peels, Mohn's rho is {figures}."
    status: Status = "pass"
    if (is_large & (outside.groupby(made["quantity"]).mean() > 0.5)).any():
        status = "fail"
        message += " Most earlier estimates lie outside today's interval."
    elif is_large.any():
        status = "warn"
        message += " New years keep revising the status one way."
    if failed := peels["peel"].nunique() - made["peel"].nunique():
        status = "warn" if status == "pass" else status
        message += f" {failed} more did not converge."
    if status != "pass":
        message += " Look for a change in catchability or productivity, or narrow the priors."
    return Check("mohns_rho", status, message, value=rho[rho.abs().idxmax()])


def forecast_skill(forecasts: pd.DataFrame, limits: Limits) -> Check:
    """Judged on the index that is forecast best, and only if chance does not explain its score."""
    scores = mase(forecasts)
    if scores.empty:
        return Check("hindcast_mase", "warn", "No past value of an index could be forecast.")
    figures = ", ".join(f'{score:.2f} for "{name}"' for name, score in scores.items())
    message = f"The mean absolute scaled error of one-year forecasts is {figures}."
    errors = forecast_errors(forecasts).loc[[scores.idxmin()]]
    excess = errors["forecast"] - errors["previous"]
    is_sure = len(excess) > 1 and excess.mean() > stats.t.ppf(0.95, len(excess) - 1) * excess.sem()
    status = limits.mase.status(scores.min()) if is_sure else "pass"
    if status != "pass":
        message += (
            " Over 1, last year's index was the better forecast, so do not lean on the projections."
        )
    elif scores.min() > 1:
        message += f" With {len(excess)} forecasts, chance can explain that."
    return Check("hindcast_mase", status, message, value=scores.min())


def prior_influence(effects: Mapping[str, float], fixed: list[str], limits: Limits) -> Check:
    made = {name: factor for name, factor in effects.items() if math.isfinite(factor)}
    status: Status = "pass"
    message, factor = "No prior is informative.", 1.0
    if made:
        name, factor = max(made.items(), key=lambda item: item[1])
        message = (
            f"The prior on {name} matters most: moving it by one SD changes the catch at Fmsy by a "
            f"factor of {factor:.2f}."
        )
        if (status := limits.catch_change.status(factor)) != "pass":
            message += " Narrow it to what is known of such stocks, and defend that choice."
    if failed := [name for name in effects if name not in made]:
        status = "warn" if status == "pass" else status
        message = (message if made else "") + (
            f" The fit does not converge once the prior on {', '.join(failed)} is moved."
        )
    if fixed:
        message += f" The intervals take {', '.join(fixed)} as known."
    return Check("prior_influence", status, message.strip(), value=factor)


def enough_draws(effective: float) -> Check:
    message = f"The draws of the parameters are worth {effective:.0f} independent ones."
    if effective >= ENOUGH_DRAWS:
        return Check("effective_draws", "pass", message, value=effective)
    message += f" That is too few to trace their uncertainty well. {_SIMPLIFY}"
    status: Status = "warn" if effective >= _FEWEST_DRAWS else "fail"
    return Check("effective_draws", status, message, value=effective)


def projection(status: pd.DataFrame, options: pd.DataFrame) -> Check:
    """`options` are the year after the status under no_fishing, fmsy and current_f, by rule."""
    growth = options.loc["no_fishing", "next_biomass"] / status["biomass"].iloc[-1]
    message = f"Unfished, the stock would be {growth:.2f} times as large in a year."
    remedy = "Give a prior on catchability, growth_rate or shape."
    if not growth <= _MOST_GROWTH:
        message += f" No stock can be counted on for over {_MOST_GROWTH:g} times. {remedy}"
        return Check("projection", "fail", message, value=growth)
    f_fmsy = status["f_fmsy"].iloc[-2]
    if (
        f_fmsy > _CLEARLY_HARDER
        and options.loc["current_f", "catch"] < options.loc["fmsy", "catch"]
    ):
        message = f"The model gives a smaller catch at {f_fmsy:.1f} Fmsy than at Fmsy. {remedy}"
        return Check("projection", "fail", message, value=growth)
    return Check("projection", "pass", message, value=growth)


def extrapolation(catch_at_fmsy: float, catches: FloatArray) -> Check:
    ratio = catch_at_fmsy / np.nanmax(catches)
    message = f"The catch at Fmsy is {ratio:.2f} times the highest on record."
    if (status := _OVER_RECORD.status(ratio)) == "pass":
        return Check("extrapolation", "pass", message, value=ratio)
    message += " The data cannot show that the stock bears it, so raise it only in steps."
    return Check("extrapolation", status, message, value=ratio)


def index_timing(factor: float, limits: Limits) -> Check:
    message = "An index has no time of year, so one was assumed. "
    if math.isnan(factor):
        message += "At another time the model does not converge."
    else:
        message += f"Another time changes the catch at Fmsy by a factor of up to {factor:.2f}."
    if factor <= limits.catch_change.warn:
        return Check("index_timing", "pass", message, value=factor)
    return Check("index_timing", "warn", f"{message} Give index_time or index_month.")


def survey_scale(parameters: pd.DataFrame, absolute: list[str]) -> Iterator[Check]:
    """An index in the unit of the catch says how large the stock is, and the fit should agree."""
    own = parameters[(parameters["parameter"] == "catchability") & ~parameters["is_fixed"]]
    for row in own[own["index_name"].isin(absolute)].itertuples():
        message = f'The series "{row.index_name}" is {row.estimate:.2g} times the fitted biomass.'
        if 1 / 3 <= row.estimate <= 3:
            yield Check("survey_scale", "pass", message, value=row.estimate)
        else:
            remedy = "Check its unit, and give its catchability a prior that suits the survey."
            yield Check("survey_scale", "warn", f"{message} {remedy}", value=row.estimate)
