"""Turns the surveys and landings into the model's arrays, and checks that they make sense."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast.options import Options
from udfs.forecast.risk import ReferencePoints
from udfs.forecast.series import (
    CATEGORIES,
    STAGES,
    YEARS_AHEAD,
    Estimates,
    StageSeries,
    judge_apparent_survival,
)
from udfs.result import ResultBuilder

# Beyond these, a wrong unit or another stock's figures are likelier than the truth.
_EXPLOITATION_RANGE = (0.01, 2.0)
_MOST_TIMES_BUSR = 10
# A slope with no intercept cannot act on logarithms near zero.
_LEAST_MEAN_LOG = 1.0
# A forecast further than this factor from the surveys' range is likely in another unit.
_MOST_TIMES_SURVEYED = 10


def stage_series(surveys: pd.DataFrame, landings: pd.DataFrame, options: Options) -> StageSeries:
    used = surveys[surveys["excluded_reason"].isna()]
    last_year = surveys.loc[surveys["excluded_reason"] != "after_last_year", "year"].max()
    years = np.arange(used["year"].min(), last_year + 1, dtype=np.int64)

    def by_year(rows: pd.DataFrame, column: str) -> np.ndarray:
        return rows.set_index("year")[column].reindex(years).to_numpy(dtype=float)

    own = {category: used[used["category"] == category] for category in CATEGORIES}
    return StageSeries(
        years,
        {c: Estimates(by_year(rows, "estimate"), by_year(rows, "se")) for c, rows in own.items()},
        by_year(landings, "landings_t"),
        options.number_unit_crabs,
        options.weight_unit_t,
    )


def loaded_recruitment(
    result: ResultBuilder, rows: pd.DataFrame, series: StageSeries
) -> dict[int, Estimates]:
    """The forecasts made elsewhere that are for coming years, by year."""
    next_year, surveyed_t = series.years[-1] + 1, series.estimates["r1"].mean
    rows = rows[rows["year"].between(next_year, next_year + YEARS_AHEAD - 1)]
    if next_year not in set(rows["year"]):
        message = "No loaded recruitment forecast is for this year. The stage model's is used."
        result.record(Check("loaded_forecast_unused", "warn", message, next_year))
    ratios = rows["r1_t"] / np.nanmax(surveyed_t), np.nanmin(surveyed_t) / rows["r1_t"]
    if len(odd := rows[np.maximum(*ratios) > _MOST_TIMES_SURVEYED]):
        raise EstimationError(
            f"The recruitment loaded for {odd['year'].iloc[0]}, {odd['r1_t'].iloc[0]:,.6g} t, is "
            "far from any that was surveyed. Check its unit, and load it again."
        )
    return {
        int(row.year): Estimates(np.array([row.r1_t]), np.array([row.se_t]))
        for row in rows.itertuples()
    }


def why_no_advice(surveys: pd.DataFrame, landings: pd.DataFrame, last_year: int) -> str | None:
    zeros = surveys[(surveys["year"] == last_year) & (surveys["excluded_reason"] == "zero")]
    if len(zeros):
        return (
            f"The {last_year} survey found no {' or '.join(zeros['category'])}. The model cannot "
            "take a zero, and would advise as if it had not been seen."
        )
    too_large = landings[landings["exploitation_rate"] > _EXPLOITATION_RANGE[1]]
    if len(too_large):
        return (
            f"The landings of {too_large['year'].min()} are far more than the commercial biomass "
            "before them. Check their unit, and that they come from the surveyed stock alone."
        )
    return None


def data_checks(
    series: StageSeries, landings: pd.DataFrame, references: ReferencePoints
) -> Iterator[Check]:
    for year in series.years[1:][np.isnan(series.landings_t[1:])] if len(landings) else ():
        message = "The landings are not known, so the year says nothing of survival."
        yield Check("missing_landings", "warn", message, year)
    if (landings["exploitation_rate"].dropna() < _EXPLOITATION_RANGE[0]).mean() > 0.5:
        message = (
            f"Most landings are under {_EXPLOITATION_RANGE[0]:.0%} of the commercial biomass. "
            "Check their unit, and that they are the whole fishery's."
        )
        yield Check("small_landings", "warn", message)
    is_confidential = (landings["source"] == "logbooks").any()
    for check in judge_apparent_survival(series):
        # The figure would give the landings away.
        yield replace(check, value=None) if is_confidential else check
    for stage in STAGES:
        logs = pd.Series(series.in_model_units(stage).log_moments()[0])
        if logs.mean() < _LEAST_MEAN_LOG:
            message = (
                "The totals are too small in the model's units for a regression with no "
                "intercept. Lower forecast.number_unit_crabs or forecast.weight_unit_t."
            )
            yield Check("model_units", "warn", message, subject=stage, value=logs.mean())
    ratio = pd.Series(series.estimates["commercial"].mean).max() / references.busr_t
    if ratio > _MOST_TIMES_BUSR or ratio < 1 / _MOST_TIMES_BUSR:
        message = (
            f"The largest commercial biomass is {ratio:.2g} times Busr. Check its unit, and that "
            "[forecast.reference_points] and the harvest rule are this stock's."
        )
        yield Check("reference_points", "warn", message, value=ratio)
