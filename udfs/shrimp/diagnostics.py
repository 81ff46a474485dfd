"""What a reviewer should know about a fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check, Status
from udfs.shrimp.assessment import CONVERGED_GRADIENT, Assessment
from udfs.shrimp.likelihood import OUTLIER_DENSITY

_SMALL_GRADIENT = 1e-3
_STRONG_CORRELATION = 0.9
_PAIRS_NAMED = 5
_WIDE_CV = 1.0
# Residuals have a root mean square of 1 if the stated CVs and sample sizes are right.
_WIDE_RESIDUALS = 1.5
# Beyond this residual, the robust likelihood has all but given up on a share.
_OUTLIER_RESIDUAL = np.sqrt(-2 * np.log(OUTLIER_DENSITY))


def convergence_checks(fit: Assessment) -> Iterator[Check]:
    for name, optimum, when_flat in (
        ("growth_", fit.growth_fit.optimum, "growth has no standard errors"),
        ("", fit.optimum, "there are no standard errors and no projections"),
    ):
        size, phase = optimum.largest_gradient, "first" if name else "second"
        status: Status = "pass" if size < _SMALL_GRADIENT else "warn"
        message = f"The largest gradient of the {phase} phase is {size:.1e}."
        if not size < CONVERGED_GRADIENT:
            status = "fail"
            message += " The fit is marked not_converged. Look for errors in the data."
        yield Check(f"{name}gradient", status, message, value=size)
        if optimum.covariance is not None:
            message = f"The Hessian of the {phase} phase is positive definite."
            yield Check(f"{name}hessian", "pass", message)
        else:
            message = (
                f"The Hessian of the {phase} phase is not positive definite: the data leave some "
                f"parameter undetermined, so {when_flat}."
            )
            yield Check(f"{name}hessian", "warn" if name else "fail", message)


def parameter_checks(parameters: pd.DataFrame, correlations: pd.DataFrame) -> Iterator[Check]:
    for row in parameters[parameters["at_bound"]].itertuples():
        message = (
            f"{row.parameter} is at its bound, {row.estimate:.3g}. It has no standard error, and "
            "those of the others take it as known."
        )
        yield Check("bounds", "warn", message, value=row.estimate)
    if not parameters["at_bound"].any():
        yield Check("bounds", "pass", "No parameter is at a bound.")
    positive = parameters[~parameters["family"].str.endswith("_deviation")]
    for row in positive[positive["se"] > _WIDE_CV * positive["estimate"]].itertuples():
        message = f"The standard error of {row.parameter} exceeds its estimate."
        yield Check("poorly_determined", "warn", message, value=row.se / row.estimate)
    if correlations.empty:
        return
    ranked = correlations.sort_values("correlation", key=np.abs, ascending=False)
    strong = ranked[ranked["correlation"].abs() > _STRONG_CORRELATION]
    named = "; ".join(
        f"{one} and {other}, {r:.2f}"
        for one, other, r in ranked[: np.clip(len(strong), 1, _PAIRS_NAMED)].itertuples(index=False)
    )
    message = f"Pairs correlated beyond ±{_STRONG_CORRELATION}: {len(strong)}. Strongest: {named}."
    status: Status = "warn" if len(strong) else "pass"
    yield Check("correlations", status, message, value=ranked["correlation"].iloc[0])


def relative_abundance(fit: Assessment) -> Check:
    message = (
        "Read numbers, fishing mortality and harvest rates as relative: their level trades off "
        "against both catchabilities, and rests on the mean natural mortality, which is assumed."
    )
    if fit.covariance is None:
        return Check("relative_abundance", "warn", message)
    one, other = (fit.space.where(name)[0] for name in ("recruits", "fishery_catchability"))
    if fit.optimum.at_bound[[one, other]].any():
        return Check("relative_abundance", "warn", message)
    r = fit.covariance[one, other] / np.sqrt(
        fit.covariance[one, one] * fit.covariance[other, other]
    )
    message += f" The first recruits and the fishery's catchability have a correlation of {r:.2f}."
    return Check("relative_abundance", "warn", message, value=r)


def cohort_checks(fit: Assessment) -> Iterator[Check]:
    assumptions, years = fit.stock.assumptions, fit.stock.years
    for year in years[fit.growth_fit.is_unseen[assumptions.n_ages - 1 :]]:
        message = "No length sample holds these recruits: they take the others' median length."
        yield Check("cohort_unseen", "warn", message, year)
    in_spring_mm = fit.growth_fit.growth.mean_length_mm(assumptions)[:, 0]
    gaps_mm = in_spring_mm[:, 1] - in_spring_mm[:, 0]
    for year, gap_mm in zip(years, gaps_mm, strict=True):
        if gap_mm < np.median(gaps_mm) / 2:
            message = (
                f"The recruits are {gap_mm:.1f} mm shorter than age 2, under half the usual gap. "
                "A weak cohort may have taken part of its neighbour's mode, and so be overstated."
            )
            yield Check("cohort_overlap", "warn", message, year, value=gap_mm)


def residual_checks(totals: pd.DataFrame, lengths: pd.DataFrame) -> Iterator[Check]:
    for source in ("catch", "survey"):
        of_lengths = lengths.loc[lengths["source"] == source, "residual"]
        outliers = (of_lengths.abs() > _OUTLIER_RESIDUAL).mean()
        for what, residuals, note, remedy in (
            (
                "totals",
                totals.loc[totals["series"].str.startswith(source), "residual"],
                "",
                f"raising {source}_cv",
            ),
            (
                "lengths",
                of_lengths,
                f", and {outliers:.1%} of the shares count as outliers",
                "setting max_sample_size",
            ),
        ):
            spread = float(np.sqrt((residuals**2).mean()))
            message = (
                f"Residuals of the {source} {what} are {spread:.1f} times those assumed{note}."
            )
            is_wide = spread > _WIDE_RESIDUALS
            if is_wide:
                message += f" Standard errors are therefore too small: consider {remedy}."
            yield Check(
                f"{source}_{what}_fit", "warn" if is_wide else "pass", message, value=spread
            )


def conservation(numbers: pd.DataFrame) -> Check:
    """What enters each season, recruits aside, must be what survived the one before."""
    steps = numbers.groupby(["year", "season"])[["number", "survivors"]].sum().to_numpy()
    is_recruit = (numbers["season"] == 1) & (numbers["age"] == 1)
    recruits = numbers["number"].where(is_recruit, 0).groupby([numbers["year"], numbers["season"]])
    between = (steps[1:, 0] - recruits.sum().to_numpy()[1:]) / steps[:-1, 1] - 1
    alive = numbers[numbers["number"] > 0]
    within = alive[["survivors", "catch", "natural_deaths"]].sum(axis=1) / alive["number"] - 1
    gap = float(np.abs(np.r_[between, within]).max())
    message = f"Survivors, catch and natural deaths add up at every step, to within {gap:.0e}."
    return Check("conservation", "pass" if gap < 1e-9 else "fail", message, value=gap)
