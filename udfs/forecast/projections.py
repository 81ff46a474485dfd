"""The two projections of the coming fisheries: the paper's model, and DFO's empirical one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast import summaries
from udfs.forecast.empirical import project_empirically, recent_survivals
from udfs.forecast.options import Options
from udfs.forecast.recruitment import RecruitmentFit
from udfs.forecast.residual import fit_residual
from udfs.forecast.risk import Fishery, Tonnes, project, with_forecasts
from udfs.forecast.series import Estimates, StageSeries
from udfs.result import NoResultError, ResultBuilder
from udfs.sampling import Posterior

# Survival also absorbs the survey's catchability, so it may pass 1, but not by much.
_PLAUSIBLE_SURVIVAL = (0.3, 1.1)


@dataclass(frozen=True)
class Projection:
    # Each coming fishery, with the catch that the later ones assume of it.
    fisheries: list[tuple[Fishery, Tonnes]]
    survival: float
    # Of the residual biomass, in the first year.
    process_sd_t: float


def require_convergence(result: ResultBuilder, posterior: Posterior, model: str) -> None:
    checks = posterior.checks(model)
    result.record(checks)
    if failed := [check.message for check in checks if check.status == "fail"]:
        raise NoResultError(
            f"The {model} model did not converge, so this run gives no advice from it. {failed[0]} "
            "The sampler's settings are in [forecast.sampler]."
        )


@dataclass(frozen=True)
class Projector:
    result: ResultBuilder
    options: Options
    series: StageSeries
    # None if the stage model could not be fitted.
    recruitment: RecruitmentFit | None
    loaded: Mapping[int, Estimates]
    # Years whose landings may not be published.
    confidential_years: Collection[int]

    def by_model(self) -> Projection:
        """Also adds the rows of the model's past states and parameters."""
        result, series, options = self.result, self.series, self.options
        last_year, future = series.years[-1], options.survival
        if self.recruitment is None:
            raise EstimationError("The stage model could not be fitted.")
        r1_t = self.recruitment.during("r1", series.years)
        residual = fit_residual(series, r1_t, options.sampler, options.seed)
        result.record(residual.notes)
        require_convergence(result, residual.posterior, "residual")
        recruitment = with_forecasts(self.recruitment, self.loaded)
        catch_t = options.quotas.assumed_catch_t
        fisheries = list(
            project(
                series,
                last_year,
                recruitment,
                residual,
                catch_t,
                future,
                options.seed,
                follows_surveys=options.quotas.follows_surveys,
            )
        )
        states = zip(series.years, residual.residual_t.T, r1_t.T, strict=True)
        result.add(
            "biomass",
            [row for each in states for row in summaries.biomass_rows(series, *each)],
        )
        parameters = list(summaries.residual_parameters(series, residual, future.years))
        result.add("parameters", parameters)
        survival = next(row["mean"] for row in parameters if row["parameter"] == "survival_recent")
        variance = (
            residual.process_sd_t**2
            + future.variance_ratio
            * (residual.survival_sd * fisheries[0][0].expected_commercial_t) ** 2
        )
        return Projection(fisheries, survival, float(np.sqrt(variance.mean())))

    def empirically(self) -> Projection:
        n_years, next_year = self.options.survival.years, self.series.years[-1] + 1
        # An exact mean of public years and one that is not would give that one away.
        survivals = recent_survivals(self.series, n_years, self.confidential_years)
        if len(survivals) < n_years and self.options.projection == "empirical":
            message = (
                f"Survival is the mean of {len(survivals)} of the last {n_years} years. The others "
                "lack a survey, or landings that may be published."
            )
            self.result.record(Check("survival_years", "warn", message, value=len(survivals)))
        if next_year in self.loaded:
            forecast = self.loaded[next_year]
        elif self.recruitment is not None:
            draws = self.recruitment.during("r1", np.array([next_year]))
            forecast = Estimates(draws.mean(axis=0), draws.std(axis=0))
        else:
            raise EstimationError(f"There is no forecast of the recruitment of {next_year}.")
        survival = float(np.mean(list(survivals.values())))
        fishery = project_empirically(self.series, survival, forecast)
        return Projection([(fishery, self.options.quotas.assumed_catch_t(fishery))], survival, 0.0)


def judge_survival(survival: float) -> Check:
    check = Check(
        "survival", "pass", f"The projection's survival is {survival:.2f}.", value=survival
    )
    if _PLAUSIBLE_SURVIVAL[0] <= survival <= _PLAUSIBLE_SURVIVAL[1]:
        return check
    doubt = "That is implausible: check that the landings and the survey are of one stock."
    return replace(check, status="warn", message=f"{check.message} {doubt}")
