"""Completes and adjusts the survey series, and decides which of its values count."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.forecast.series import CATEGORIES, STAGES, UNITS
from warehouse.errors import OpilioError
from warehouse.methods.forecast import tables
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.sources import read_series
from warehouse.running.context import JobContext

_WHY_MISSED = {
    "excluded_year": "forecast.exclude_years names it",
    "not_estimated": "there is no estimate",
    "low_coverage": "its coverage is under forecast.survey.min_coverage",
    "zero": "the total is zero, which has no logarithm; this biases the model upwards",
}


def read_surveys(context: JobContext, settings: ForecastSettings) -> pd.DataFrame:
    """The rows of results.forecast_input, and `ci_high`: the upper limit of a kriged total."""
    found = read_series(context, settings)
    if found.empty:
        raise OpilioError("The stage series has no values. Load a file that has some.")
    last_year = found["year"].max() if settings.last_year == "latest" else settings.last_year
    years = range(found["year"].min(), max(found["year"].max(), last_year) + 1)
    grid = pd.MultiIndex.from_product([years, CATEGORIES], names=["year", "category"])
    rows = found.set_index(["year", "category"]).reindex(grid).reset_index()
    rows["unit"] = rows["category"].map(UNITS)
    for column in ("source", "polygon"):
        rows[column] = rows["year"].map(found.groupby("year")[column].first())
    if found["source"].nunique() == 1:
        rows["source"], rows["polygon"] = found.iloc[0][["source", "polygon"]]
    context.record(_fill_errors(rows))
    _fill_commercial(rows)
    context.record(_scale(rows, settings))
    rows["se"] = _with_year_effect(rows, settings.survey.year_effect_cv)
    reasons = {
        "before_first_year": rows["year"] < settings.first_year,
        "after_last_year": rows["year"] > last_year,
        "excluded_year": rows["year"].isin(settings.exclude_years),
        "not_estimated": rows["estimate"].isna(),
        "low_coverage": rows["coverage"] < settings.survey.min_coverage,
        "zero": rows["estimate"] == 0,
    }
    reason = pd.Series(np.select(list(reasons.values()), list(reasons), ""))
    rows["excluded_reason"] = reason.mask(reason == "")
    if not (reason == "").any():
        raise OpilioError(
            f"No survey from {settings.first_year} to {last_year} can be used. Check first_year, "
            "last_year, exclude_years and survey.min_coverage in the [forecast] settings."
        )
    context.record(_describe(rows, settings))
    return rows[[*tables.INPUT.field_names, "ci_high"]]


def _fill_errors(rows: pd.DataFrame) -> Iterator[Check]:
    """A total with no standard error takes its category's median coefficient of variation."""
    for category, own in rows[rows["estimate"] > 0].groupby("category"):
        known, lacking = own[own["se"] > 0], own[~(own["se"] > 0)]
        if known.empty:
            raise OpilioError(f"No year of {category} has a standard error. Give them, and reload.")
        cv = (known["se"] / known["estimate"]).median()
        rows.loc[lacking.index, "se"] = cv * lacking["estimate"]
        message = f"No standard error is given. The median CV of other years, {cv:.1%}, was used."
        for year in lacking["year"]:
            yield Check("missing_standard_error", "warn", message, year, str(category), cv)


def _fill_commercial(rows: pd.DataFrame) -> None:
    """Where it is not given, it is R1 plus residual biomass, with independent errors."""
    r1, residual = (rows[rows["category"] == c].set_index("year") for c in ("r1", "residual"))
    absent = (rows["category"] == "commercial") & rows["estimate"].isna()
    years = rows.loc[absent, "year"]
    rows.loc[absent, "estimate"] = years.map(r1["estimate"] + residual["estimate"])
    errors = np.hypot(r1["se"].fillna(0), residual["se"].fillna(0))
    rows.loc[absent, "se"] = years.map(errors).where(rows["estimate"].notna())
    rows.loc[absent, "coverage"] = years.map(r1["coverage"])


def _scale(rows: pd.DataFrame, settings: ForecastSettings) -> Iterator[Check]:
    """Every category of a year that the settings name, with its standard error."""
    rows["scale_factor"], rows["scale_reason"] = 1.0, None
    for year, scaling in sorted(settings.scaled_years.items()):
        own = rows["year"] == year
        if not rows.loc[own, "estimate"].notna().any():
            raise OpilioError(
                f"forecast.scaled_years names {year}, which has no survey. Correct the year."
            )
        commercial_t = rows.loc[own & (rows["category"] == "commercial"), "estimate"].item()
        effect_t = None if np.isnan(commercial_t) else (scaling.factor - 1) * commercial_t
        rows.loc[own, ["estimate", "se", "ci_high"]] *= scaling.factor
        rows.loc[own, ["scale_factor", "scale_reason"]] = scaling.factor, scaling.reason
        message = f"The survey was multiplied by {scaling.factor:g}. Reason: {scaling.reason}"
        yield Check("survey_scaled", "warn", message, year, None, scaling.factor, effect_t)


def _with_year_effect(rows: pd.DataFrame, cv: float) -> pd.Series:
    """The standard error of a total times an independent factor with this CV."""
    return (
        np.sqrt(rows["se"] ** 2 * (1 + cv**2) + (cv * rows["estimate"]) ** 2) if cv else rows["se"]
    )


def _describe(rows: pd.DataFrame, settings: ForecastSettings) -> Iterator[Check]:
    used = rows[rows["excluded_reason"].isna()]
    for source, own in used.groupby("source"):
        polygon = own["polygon"].iloc[0]
        origin = f'the kriged totals of "{polygon}"' if source == "biomass" else "the stage series"
        found = (
            f"The forecast reads {origin} for {own['year'].nunique()} years, from "
            f"{own['year'].min()} to {own['year'].max()}."
        )
        if rows.loc[rows["estimate"].notna(), "year"].lt(settings.first_year).any():
            found += " Earlier surveys are left out by forecast.first_year."
        yield Check("series_source", "pass", found, subject=str(source))
    missed = rows[
        rows["excluded_reason"].isin(_WHY_MISSED)
        & rows["category"].isin((*STAGES, *used["category"]))
        & (rows["year"] >= used["year"].min())
    ]
    for (year, reason), each in missed.groupby(["year", "excluded_reason"]):
        message = f"Treated as not surveyed: {_WHY_MISSED[reason]}."
        yield Check("missed_survey", "warn", message, year, ", ".join(each["category"]))
