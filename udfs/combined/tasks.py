"""The independent fits of the combined index, each a function of its task alone."""

from dataclasses import dataclass, field

import pandas as pd

from udfs.checks import Check
from udfs.combined.estimates import Estimates
from udfs.combined.fit import Fit, Model, fit_model
from udfs.combined.residuals import residual_checks, set_residuals, variance_bins
from udfs.combined.year_effects import YearEffects
from udfs.errors import EstimationError

_RESIDUAL_COLUMNS = [
    *("survey", "year", "stratum", "site", "vessel", "is_night", "is_calibration_only"),
    *("observed", "fitted", "residual", "pearson_residual", "proportion", "sampled_area_km2"),
    *("load_id", "line"),
]


@dataclass(frozen=True)
class Task:
    model: Model
    sets: pd.DataFrame
    offset_errors: pd.DataFrame
    areas_km2: pd.Series
    # None is to estimate it.
    year_effect_cv: float | None
    # For the retrospective: later sets are left out.
    last_year: int | None = None


@dataclass
class Outcome:
    # By the name of their table.
    rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    # Why there is no fit.
    failure: str | None = None


def fit_task(task: Task) -> Outcome:
    sets = task.sets if task.last_year is None else task.sets[task.sets["year"] <= task.last_year]
    try:
        fit = fit_model(sets, task.model)
        years = YearEffects.of(fit)
        year_cv = years.estimated_cv() if task.year_effect_cv is None else task.year_effect_cv
    except EstimationError as error:
        return Outcome(failure=str(error))
    offset_errors = task.offset_errors.loc[fit.sets.index].to_numpy(float)
    estimates = Estimates(fit, offset_errors, year_cv * years.members.astype(float))
    if task.last_year is not None:
        rows = _catchabilities(fit, estimates).assign(last_year=task.last_year)
        return Outcome({"retrospective": rows})
    residuals = set_residuals(fit).assign(
        observed=lambda sets: sets["count"],
        sampled_area_km2=lambda sets: sets["swept_area_km2"] * sets["subsampling_ratio"],
    )
    return Outcome(
        {
            "models": _summary(fit).assign(year_effect_cv=year_cv),
            "index": estimates.index(task.areas_km2),
            "parameters": estimates.parameters(),
            "vessel_ratios": estimates.vessel_ratios(),
            "density": estimates.densities(task.areas_km2),
            "residuals": residuals[_RESIDUAL_COLUMNS],
            "residual_means": _residual_means(residuals),
            "variance": variance_bins(residuals),
        },
        [
            *fit.checks,
            *residual_checks(fit, residuals),
            *years.vessel_checks(task.model.reference_vessel),
            years.cv_check(year_cv, is_estimated=task.year_effect_cv is None),
        ],
    )


def _summary(fit: Fit) -> pd.DataFrame:
    row = {
        "reference_vessel": fit.model.reference_vessel,
        "tied_vessels": "; ".join(" = ".join(tie) for tie in fit.model.ties) or None,
        "single_tows": "exact" if fit.problem.is_exact else "approximate",
        "is_dispersion_adjusted": fit.model.adjust_dispersion,
        "n_sets": len(fit.sets),
        "n_sites": fit.sets["site_id"].nunique(),
        "n_parameters": fit.n_parameters,
        "negative_log_likelihood": -fit.maximum.surface.log_likelihood,
    }
    return pd.DataFrame([row])


def _catchabilities(fit: Fit, estimates: Estimates) -> pd.DataFrame:
    rows = estimates.parameters().drop(columns="at_bound")
    rows = rows[rows["parameter"].str.startswith("q_")]
    vessels = rows.pop("parameter").str.removeprefix("q_")
    return rows.assign(
        vessel=vessels, n_years=vessels.map(fit.sets.groupby("vessel")["year"].nunique())
    )


def _residual_means(residuals: pd.DataFrame) -> pd.DataFrame:
    sets = residuals[~residuals["is_calibration_only"]]
    per_km2 = sets["proportion"] / sets["sampled_area_km2"]
    return (
        sets.assign(observed=sets["observed"] * per_km2, fitted=sets["fitted"] * per_km2)
        .groupby(["survey", "vessel", "year", "stratum"], as_index=False)
        .agg(
            n_sets=("fitted", "size"),
            observed_per_km2=("observed", "mean"),
            fitted_per_km2=("fitted", "mean"),
            pearson_residual=("pearson_residual", "mean"),
        )
    )
