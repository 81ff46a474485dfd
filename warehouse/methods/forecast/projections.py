"""The two projections of the coming fisheries: the paper's model, and DFO's empirical one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast.empirical import project_empirically, recent_survivals
from udfs.forecast.recruitment import RecruitmentFit
from udfs.forecast.residual import fit_residual
from udfs.forecast.risk import Fishery, Tonnes, project, with_forecasts
from udfs.forecast.series import YEARS_AHEAD, Estimates, StageSeries
from udfs.sampling import Posterior, Sampler
from warehouse.errors import OpilioError
from warehouse.methods.forecast import summaries, tables
from warehouse.methods.forecast.quotas import Quotas
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.sources import require_one_row_a_year
from warehouse.running.context import JobContext

# Survival also absorbs the survey's catchability, so it may pass 1, but not by much.
_PLAUSIBLE_SURVIVAL = (0.3, 1.1)
# A forecast further than this factor from the surveys' range is likely in another unit.
_MOST_TIMES_SURVEYED = 10


@dataclass(frozen=True)
class Projection:
    # Each coming fishery, with the catch that the later ones assume of it.
    fisheries: list[tuple[Fishery, Tonnes]]
    survival: float
    # Of the residual biomass, in the first year.
    process_sd_t: float


def loaded_recruitment(context: JobContext, series: StageSeries) -> dict[int, Estimates]:
    """The forecasts made elsewhere that are for coming years, by year."""
    if "recruitment-forecast" not in context.available:
        return {}
    require_one_row_a_year(context, "recruitment_forecast", "recruitment forecasts")
    rows = context.read("marts.loaded_recruitment", order_by=["year"])
    next_year, surveyed_t = series.years[-1] + 1, series.estimates["r1"].mean
    rows = rows[rows["year"].between(next_year, next_year + YEARS_AHEAD - 1)]
    if next_year not in set(rows["year"]):
        message = "No loaded recruitment forecast is for this year. The stage model's is used."
        context.record(Check("loaded_forecast_unused", "warn", message, next_year))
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


def require_convergence(context: JobContext, posterior: Posterior, model: str) -> None:
    checks = posterior.checks(model)
    context.record(checks)
    if failed := [check.message for check in checks if check.status == "fail"]:
        raise OpilioError(
            f"The {model} model did not converge, so this run gives no advice from it. {failed[0]} "
            "The sampler's settings are in [forecast.sampler]."
        )


@dataclass(frozen=True)
class Projector:
    context: JobContext
    settings: ForecastSettings
    series: StageSeries
    quotas: Quotas
    # None if the stage model could not be fitted.
    recruitment: RecruitmentFit | None
    loaded: Mapping[int, Estimates]
    # Years whose landings may not be published.
    confidential_years: set[int]

    def by_model(self) -> Projection:
        """Also writes the model's past states and parameters."""
        context, series, last_year = self.context, self.series, self.series.years[-1]
        if self.recruitment is None:
            raise EstimationError("The stage model could not be fitted.")
        r1_t = self.recruitment.during("r1", series.years)
        sampler = Sampler(**self.settings.sampler.model_dump())
        residual = fit_residual(series, r1_t, sampler, context.seed)
        context.record(residual.notes)
        require_convergence(context, residual.posterior, "residual")
        future = self.settings.future_survival()
        recruitment = with_forecasts(self.recruitment, self.loaded)
        catch_t = self.quotas.assumed_catch_t
        fisheries = list(
            project(
                series,
                last_year,
                recruitment,
                residual,
                catch_t,
                future,
                context.seed,
                follows_surveys=self.settings.quota.follows_surveys,
            )
        )
        states = zip(series.years, residual.residual_t.T, r1_t.T, strict=True)
        context.write(
            tables.BIOMASS,
            [row for each in states for row in summaries.biomass_rows(series, *each)],
        )
        parameters = list(summaries.residual_parameters(series, residual, future.years))
        context.write(tables.PARAMETERS, parameters)
        survival = next(row["mean"] for row in parameters if row["parameter"] == "survival_recent")
        variance = (
            residual.process_sd_t**2
            + future.variance_ratio
            * (residual.survival_sd * fisheries[0][0].expected_commercial_t) ** 2
        )
        return Projection(fisheries, survival, float(np.sqrt(variance.mean())))

    def empirically(self) -> Projection:
        n_years, next_year = self.settings.survival_years, self.series.years[-1] + 1
        # An exact mean of public years and one that is not would give that one away.
        survivals = recent_survivals(self.series, n_years, self.confidential_years)
        if len(survivals) < n_years and self.settings.projection == "empirical":
            message = (
                f"Survival is the mean of {len(survivals)} of the last {n_years} years. The others "
                "lack a survey, or landings that may be published."
            )
            self.context.record(Check("survival_years", "warn", message, value=len(survivals)))
        if next_year in self.loaded:
            forecast = self.loaded[next_year]
        elif self.recruitment is not None:
            draws = self.recruitment.during("r1", np.array([next_year]))
            forecast = Estimates(draws.mean(axis=0), draws.std(axis=0))
        else:
            raise EstimationError(f"There is no forecast of the recruitment of {next_year}.")
        survival = float(np.mean(list(survivals.values())))
        fishery = project_empirically(self.series, survival, forecast)
        return Projection([(fishery, self.quotas.assumed_catch_t(fishery))], survival, 0.0)


def judge_survival(survival: float) -> Check:
    check = Check(
        "survival", "pass", f"The projection's survival is {survival:.2f}.", value=survival
    )
    if _PLAUSIBLE_SURVIVAL[0] <= survival <= _PLAUSIBLE_SURVIVAL[1]:
        return check
    doubt = "That is implausible: check that the landings and the survey are of one stock."
    return replace(check, status="warn", message=f"{check.message} {doubt}")
