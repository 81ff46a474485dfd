"""The forecast of a survey series: recruitment, then both projections and each quota's risk."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast import summaries
from udfs.forecast.inputs import data_checks, loaded_recruitment, stage_series, why_no_advice
from udfs.forecast.options import Options
from udfs.forecast.projections import Projection, Projector, judge_survival, require_convergence
from udfs.forecast.recruitment import RecruitmentFit, fit_recruitment, require_enough_years
from udfs.forecast.series import StageSeries
from udfs.result import NoResultError, Result, ResultBuilder


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Result):
    """Where the data allow no advice, a check fails and the first four tables are empty."""

    title = "Recruitment forecast and quota risk"

    advice: pd.DataFrame
    risk: pd.DataFrame
    draws: pd.DataFrame
    projections: pd.DataFrame
    status: pd.DataFrame
    recruitment: pd.DataFrame
    biomass: pd.DataFrame
    parameters: pd.DataFrame


class UnusableSeriesError(NoResultError):
    """The inputs were refused before any model was fitted."""


def forecast_stock(
    surveys: pd.DataFrame,
    landings: pd.DataFrame,
    forecasts: pd.DataFrame | None,
    options: Options,
    confidential_years: Collection[int],
) -> Forecast:
    """`surveys` and `landings` are as results.forecast_input and results.forecast_landings.
    `surveys` also has `ci_high`, which is NaN where a total came with no upper limit.

    `forecasts` of recruitment that were made elsewhere have year, r1_t and se_t. The landings of
    `confidential_years` are kept out of any figure that would give them away.
    """
    result, series = ResultBuilder(), stage_series(surveys, landings, options)
    try:
        loaded = {} if forecasts is None else loaded_recruitment(result, forecasts, series)
        needs_model = options.projection == "model" or series.years[-1] + 1 not in loaded
        if needs_model:
            require_enough_years(series)
    except EstimationError as error:
        raise UnusableSeriesError(str(error), result.checks) from None
    result.record(data_checks(series, landings, options.quotas.references))
    result.add("status", summaries.status_rows(series, surveys, options.quotas.references))

    try:
        recruitment = _fit_stages(result, series, options)
    except EstimationError as error:
        if needs_model:
            raise NoResultError(str(error), result.checks) from None
        recruitment = None
    projector = Projector(result, options, series, recruitment, loaded, confidential_years)
    try:
        if reason := why_no_advice(surveys, landings, series.years[-1]):
            raise EstimationError(reason)
        _advise(projector, _project(projector))
    except NoResultError as error:
        # A fault of the fit or the settings, unlike one of the data, leaves no result at all.
        raise NoResultError(str(error), result.checks) from None
    except EstimationError as error:
        result.record(Check("no_advice", "fail", f"No quota risk is given. {error}"))
    return result.build(Forecast)


def _fit_stages(result: ResultBuilder, series: StageSeries, options: Options) -> RecruitmentFit:
    recruitment = fit_recruitment(series, options.sampler, options.seed)
    require_convergence(result, recruitment.posterior, "recruitment")
    stages = list(summaries.recruitment_rows(series, recruitment))
    result.add("recruitment", stages)
    result.record(summaries.unstable_means(stages))
    result.add("parameters", list(summaries.recruitment_parameters(recruitment)))
    return recruitment


def _project(projector: Projector) -> dict[str, Projection]:
    """The one that the settings choose must succeed. The other is there to be compared."""
    projections = {}
    for name, make in (("model", projector.by_model), ("empirical", projector.empirically)):
        try:
            projections[name] = make()
        except EstimationError as error:
            if name == projector.options.projection:
                raise
            message = f"The advice cannot be compared with this projection. {error}"
            projector.result.record(Check("no_comparison", "warn", message, subject=name))
    return projections


def _advise(projector: Projector, projections: Mapping[str, Projection]) -> None:
    result, series, quotas = projector.result, projector.series, projector.options.quotas
    chosen = projections[projector.options.projection]
    fisheries = [fishery for fishery, _ in chosen.fisheries]
    grid_t = quotas.grid_t(fisheries)
    for fishery, catch_t in chosen.fisheries:
        state = fishery.year, fishery.residual_t(catch_t), fishery.recruitment_t
        result.add("biomass", list(summaries.biomass_rows(series, *state)))
        result.add("risk", quotas.risk_rows(fishery, grid_t))
        result.add("advice", quotas.advice_rows(fishery))
        result.add("draws", quotas.draw_rows(fishery))
    result.add("projections", _comparison(projector, projections))

    result.record([*quotas.checks(fisheries), judge_survival(chosen.survival)])
    if not series.estimates["commercial"].is_observed[-1]:
        message = "Commercial biomass was not surveyed: next year's quotas rest on the model alone."
        result.record(Check("advice_without_survey", "warn", message, series.years[-1]))


def _comparison(projector: Projector, projections: Mapping[str, Projection]) -> pd.DataFrame:
    rows, quotas = [], projector.options.quotas
    for name, projection in projections.items():
        fishery = projection.fisheries[0][0]
        rows.append(
            quotas.outcomes(fishery, [quotas.of_rule_t(fishery)]).assign(
                projection=name,
                is_used=name == projector.options.projection,
                survival=projection.survival,
                process_sd_t=projection.process_sd_t,
                recruitment_t=fishery.recruitment_t.mean(),
                recruitment_sd_t=fishery.recruitment_t.std(),
                recruitment_source="file" if fishery.year in projector.loaded else "stage model",
            )
        )
    return pd.concat(rows)
