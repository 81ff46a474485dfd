"""Runs the delta job: presence once, then each model of positive density."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from udfs.checks import Check
from udfs.delta import assessment
from udfs.delta.estimates import ALL, Sums, model_estimates, withheld_estimates, yearly_sums
from udfs.delta.families import FAMILIES, Priors
from udfs.delta.fit import Fit, Task
from udfs.delta.limits import limit_factors, widened
from udfs.delta.model import PRESENCE
from udfs.delta.preference import against_simple_mean, doubts_of, preferred_model
from udfs.delta.scores import fit_and_score
from udfs.delta.simple_mean import SIMPLE_MEAN, dominant_hauls, simple_estimates
from udfs.delta.survey import Survey
from udfs.sampling import Sampler
from udfs.types import FloatArray
from warehouse.errors import OpilioError
from warehouse.methods.delta import data_checks, rows, tables
from warehouse.methods.delta.settings import DeltaSettings
from warehouse.methods.delta.survey_source import judge_survey
from warehouse.running.context import JobContext

HAUL_COLUMNS = [*rows.CELL, "density_per_km2", "station"]


def run(context: JobContext) -> None:
    data_checks.refuse_bad_strata(context.connection)
    context.record(data_checks.haul_checks(context.connection))
    loaded = context.read("marts.delta_haul", order_by=HAUL_COLUMNS)
    withheld, caveats = judge_survey(context, loaded)
    hauls = loaded[loaded["excluded_reason"].isna() & ~loaded["year"].isin(withheld)]
    if hauls.empty:
        faults = [check.description for check in context.checks if check.status != "pass"]
        cause = next(iter([*withheld.values(), *faults]), "Load a file of hauls.")
        raise OpilioError(f"No haul can be used. {cause}")
    cells = context.read("marts.delta_cell", order_by=rows.CELL)
    estimate(context, hauls, cells, caveats | withheld)


def estimate(
    context: JobContext, hauls: pd.DataFrame, cells: pd.DataFrame, notes: dict[int, str]
) -> None:
    survey = Survey.from_hauls(hauls)
    context.record(data_checks.cell_checks(cells[cells["year"].isin(hauls["year"])]))

    settings = context.settings.section(DeltaSettings)
    delta = _Delta(context, settings, hauls, cells, survey, notes)
    delta.write_estimates(SIMPLE_MEAN, delta.simple)
    context.record(dominant_hauls(survey))
    if delta.settings.models:
        delta.run_models()


def model_tasks(survey: Survey, settings: DeltaSettings, haul_km2: float, seed: int) -> list[Task]:
    priors = Priors(
        **settings.priors.model_dump(exclude={"effects"}),
        standard_haul_km2=haul_km2,
        exact_lognormal_cv=settings.exact_lognormal_cv,
    )
    sampler = Sampler(**settings.sampler.model_dump())
    choices = (settings.eta_by_depth, sampler, settings.priors.effects == "hierarchical")
    return [Task(survey, part, seed, priors, *choices) for part in (PRESENCE, *settings.models)]


@dataclass
class _Delta:
    context: JobContext
    settings: DeltaSettings
    hauls: pd.DataFrame
    cells: pd.DataFrame
    survey: Survey
    # By year, what the survey's own checks say of it.
    notes: dict[int, str]

    @cached_property
    def hauled(self) -> list[Sums]:
        return yearly_sums(self.survey, self.cells, modelled=False)

    @cached_property
    def simple(self) -> pd.DataFrame:
        return simple_estimates(self.hauled)

    @cached_property
    def limit_factors(self) -> pd.DataFrame:
        return limit_factors(self.hauled)

    def run_models(self) -> None:
        context = self.context
        years = yearly_sums(self.survey, self.cells, modelled=True)
        if not self.survey.has_catch.any():
            reason = "No haul caught a crab, so no model can be fitted. The simple mean is zero."
            context.record(Check("no_catch", "fail", reason))
            for name in self.settings.models:
                self.write_estimates(name, withheld_estimates(years, reason))
                self.write_comparison(name, {"status": "failed", "note": reason})
            return

        context.record(data_checks.depth_checks(self.survey, self.cells))
        results = context.map(fit_and_score, self.tasks(), "Sampling delta models")
        (presence, presence_scores), *positives = results
        presence_fault = self.judge(presence)
        summaries: dict[str, dict[str, Any]] = {}
        elpd_by_haul: dict[str, FloatArray] = {}
        for fit, scores in positives:
            model, fault = fit.task.part, self.judge(fit) or presence_fault
            summaries[model] = rows.convergence(presence, fit) | {"note": fault}
            if fault or scores is None or presence_scores is None:
                summaries[model]["status"] = "failed"
                self.write_estimates(model, withheld_estimates(years, str(fault)))
                continue
            criteria = assessment.criteria(presence_scores, scores)
            context.record(assessment.criteria_checks(model, criteria))
            summaries[model] |= criteria | {"status": "ok"}
            if FAMILIES[model].cv_follows_mean:
                summaries[model]["standard_haul_km2"] = fit.task.priors.standard_haul_km2
            by_haul = assessment.haul_scores(presence_scores, scores)
            elpd_by_haul[model] = by_haul["elpd_loo"]
            estimates = model_estimates(presence, fit, years)
            comparison = against_simple_mean(presence, fit, self.hauled, self.simple)
            context.record([comparison, *assessment.tail_checks(model, estimates)])
            context.record(assessment.spread_check(fit, scores.pit))
            doubts = " ".join(check.message for check in doubts_of(model, context.checks))
            summaries[model] |= {"note": doubts or None, "over_simple_mean": comparison.value}
            if comparison.status != "pass":
                summaries[model]["status"] = "strays"
                estimates["status"] = estimates["status"].replace("ok", "strays")
            self.write_fit(fit, estimates, by_haul)

        if not presence_fault:
            context.write(tables.PARAMETERS, rows.parameter_rows(presence))
        differences = assessment.differences_from_best(elpd_by_haul)
        context.record(assessment.comparison_checks(differences))
        choice = preferred_model({m: sum(e) for m, e in elpd_by_haul.items()}, context.checks)
        context.record(choice)
        for model, summary in summaries.items():
            summary["is_preferred"] = model == choice.subject
            self.write_comparison(model, summary | differences.get(model, {}))

    def tasks(self) -> list[Task]:
        settings = self.settings
        haul_km2 = settings.standard_haul_km2
        if haul_km2 == "median":
            haul_km2 = self.hauls["swept_area_km2"].median()
            # With no counts to refer to, η is the CV at the mean positive density.
            if pd.isna(haul_km2) or self.hauls["unit"].iloc[0] != "crabs":
                haul_km2 = 1 / self.survey.positives.density_per_km2.mean()
        return model_tasks(self.survey, settings, float(haul_km2), self.context.seed)

    def judge(self, fit: Fit) -> str | None:
        """Records the part's checks, and gives the first reason not to use it."""
        checks = assessment.fit_checks(fit)
        self.context.record(checks)
        return next((check.description for check in checks if check.status == "fail"), None)

    def write_fit(self, fit: Fit, estimates: pd.DataFrame, by_haul: dict[str, FloatArray]) -> None:
        model, write = fit.task.part, self.context.write
        self.write_estimates(model, estimates)
        write(tables.PARAMETERS, rows.parameter_rows(fit))
        write(tables.PRIOR_POSTERIOR, pd.concat(rows.prior_posterior_rows(fit)))
        write(tables.CELL_FIT, rows.cell_fit_rows(self.cells, estimates).assign(model=model))
        write(tables.HAUL_FIT, self.hauls[HAUL_COLUMNS].assign(model=model, **by_haul))

    def write_estimates(self, model: str, estimates: pd.DataFrame) -> None:
        if self.settings.widen_intervals:
            estimates = widened(estimates, self.limit_factors)
        estimates = estimates.assign(model=model, unit=self.hauls["unit"].iloc[0])
        is_withheld = ~estimates["year"].isin(self.hauls["year"])
        reason = "Too many of the year's hauls are faulty: see marts.delta_haul."
        estimates["status"] = estimates["status"].mask(is_withheld, "withheld")
        estimates["note"] = estimates["note"].mask(is_withheld, reason)
        for year, note in self.notes.items():
            is_noted = estimates["year"] == year
            others = estimates["note"].mask(is_withheld).fillna("")[is_noted]
            estimates.loc[is_noted, "note"] = (f"{note} " + others).str.strip()
        self.context.write(tables.ESTIMATE, estimates)
        is_index = (estimates["quantity"] == "crabs") & (estimates["depth_class"] == ALL)
        self.context.write(tables.INDEX, estimates.loc[is_index, tables.INDEX.field_names])

    def write_comparison(self, model: str, summary: dict[str, Any]) -> None:
        blank = dict.fromkeys(tables.COMPARISON.field_names) | {"is_preferred": False}
        self.context.write(tables.COMPARISON, [blank | summary | {"model": model}])
