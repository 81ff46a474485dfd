"""The delta-GLM index of a survey: presence once, then each model of positive density."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from udfs.checks import Check
from udfs.delta import assessment, rows
from udfs.delta.cell_checks import cell_checks, depth_checks
from udfs.delta.estimates import ALL, Sums, model_estimates, withheld_estimates, yearly_sums
from udfs.delta.families import FAMILIES, Priors
from udfs.delta.fit import Fit, Task
from udfs.delta.limits import limit_factors, widened
from udfs.delta.model import PRESENCE
from udfs.delta.preference import against_simple_mean, doubts_of, preferred_model
from udfs.delta.scores import fit_and_score
from udfs.delta.simple_mean import SIMPLE_MEAN, dominant_hauls, simple_estimates
from udfs.delta.survey import Survey
from udfs.parallel import MapFits
from udfs.result import Result, ResultBuilder, draw_series
from udfs.sampling import Sampler
from udfs.types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HAUL_COLUMNS = [*rows.CELL, "density_per_km2", "station"]


@dataclass(frozen=True)
class Options:
    """As in the settings of [delta]."""

    models: Sequence[str]
    widen_intervals: bool
    # It takes the place of the one in `priors`.
    standard_haul_km2: float | Literal["median"]
    priors: Priors
    eta_by_depth: bool
    is_hierarchical: bool
    sampler: Sampler
    seed: int


@dataclass(frozen=True, repr=False, eq=False)
class DeltaIndex(Result):
    """Each table is as its namesake in schema `results`."""

    title = "Delta-GLM index"

    index: pd.DataFrame
    estimate: pd.DataFrame
    model: pd.DataFrame
    parameters: pd.DataFrame
    cell_fit: pd.DataFrame
    prior_posterior: pd.DataFrame
    haul_fit: pd.DataFrame

    def draw(self, axes: "Axes") -> None:
        totals = self.index[self.index["area"] == ALL]
        draw_series(axes, totals, "median", "Animals", low="q025", high="q975", by="model")


def estimate_index(
    hauls: pd.DataFrame,
    cells: pd.DataFrame,
    options: Options,
    map_fits: MapFits,
    notes: Mapping[int, str],
) -> DeltaIndex:
    """`hauls` are the usable rows of marts.delta_haul, and `cells` is marts.delta_cell.

    A year with cells and no haul is withheld. `notes` go into the rows of their years.
    """
    delta = _Delta(options, hauls, cells, Survey.from_hauls(hauls), notes)
    delta.result.record(cell_checks(cells[cells["year"].isin(hauls["year"])]))
    delta.add_estimates(SIMPLE_MEAN, delta.simple)
    delta.result.record(dominant_hauls(delta.survey))
    if options.models:
        delta.run_models(map_fits)
    return delta.result.build(DeltaIndex)


@dataclass
class _Delta:
    options: Options
    hauls: pd.DataFrame
    cells: pd.DataFrame
    survey: Survey
    notes: Mapping[int, str]
    result: ResultBuilder = field(default_factory=ResultBuilder)

    @cached_property
    def hauled(self) -> list[Sums]:
        return yearly_sums(self.survey, self.cells, modelled=False)

    @cached_property
    def simple(self) -> pd.DataFrame:
        return simple_estimates(self.hauled)

    @cached_property
    def limit_factors(self) -> pd.DataFrame:
        return limit_factors(self.hauled)

    def run_models(self, map_fits: MapFits) -> None:
        result = self.result
        years = yearly_sums(self.survey, self.cells, modelled=True)
        if not self.survey.has_catch.any():
            reason = "No haul caught a crab, so no model can be fitted. The simple mean is zero."
            result.record(Check("no_catch", "fail", reason))
            for name in self.options.models:
                self.add_estimates(name, withheld_estimates(years, reason))
                self.add_comparison(name, {"status": "failed", "note": reason})
            return

        result.record(depth_checks(self.survey, self.cells))
        fits = map_fits(fit_and_score, self.tasks(), "Sampling delta models")
        (presence, presence_scores), *positives = fits
        presence_fault = self.judge(presence)
        summaries: dict[str, dict[str, Any]] = {}
        elpd_by_haul: dict[str, FloatArray] = {}
        for fit, scores in positives:
            model, fault = fit.task.part, self.judge(fit) or presence_fault
            summaries[model] = rows.convergence(presence, fit) | {"note": fault}
            if fault or scores is None or presence_scores is None:
                summaries[model]["status"] = "failed"
                self.add_estimates(model, withheld_estimates(years, str(fault)))
                continue
            criteria = assessment.criteria(presence_scores, scores)
            result.record(assessment.criteria_checks(model, criteria))
            summaries[model] |= criteria | {"status": "ok"}
            if FAMILIES[model].cv_follows_mean:
                summaries[model]["standard_haul_km2"] = fit.task.priors.standard_haul_km2
            by_haul = assessment.haul_scores(presence_scores, scores)
            elpd_by_haul[model] = by_haul["elpd_loo"]
            estimates = model_estimates(presence, fit, years)
            comparison = against_simple_mean(presence, fit, self.hauled, self.simple)
            result.record([comparison, *assessment.tail_checks(model, estimates)])
            result.record(assessment.spread_check(fit, scores.pit))
            doubts = " ".join(check.message for check in doubts_of(model, result.checks))
            summaries[model] |= {"note": doubts or None, "over_simple_mean": comparison.value}
            if comparison.status != "pass":
                summaries[model]["status"] = "strays"
                estimates["status"] = estimates["status"].replace("ok", "strays")
            self.add_fit(fit, estimates, by_haul)

        if not presence_fault:
            result.add("parameters", rows.parameter_rows(presence))
        differences = assessment.differences_from_best(elpd_by_haul)
        result.record(assessment.comparison_checks(differences))
        choice = preferred_model({m: sum(e) for m, e in elpd_by_haul.items()}, result.checks)
        result.record(choice)
        for model, summary in summaries.items():
            summary["is_preferred"] = model == choice.subject
            self.add_comparison(model, summary | differences.get(model, {}))

    def tasks(self) -> list[Task]:
        options = self.options
        haul_km2 = options.standard_haul_km2
        if haul_km2 == "median":
            haul_km2 = self.hauls["swept_area_km2"].median()
            # With no counts to refer to, η is the CV at the mean positive density.
            if pd.isna(haul_km2) or self.hauls["unit"].iloc[0] != "crabs":
                haul_km2 = 1 / self.survey.positives.density_per_km2.mean()
        priors = options.priors._replace(standard_haul_km2=float(haul_km2))
        choices = (options.eta_by_depth, options.sampler, options.is_hierarchical)
        parts = (PRESENCE, *options.models)
        return [Task(self.survey, part, options.seed, priors, *choices) for part in parts]

    def judge(self, fit: Fit) -> str | None:
        """Records the part's checks, and gives the first reason not to use it."""
        checks = assessment.fit_checks(fit)
        self.result.record(checks)
        return next((check.description for check in checks if check.status == "fail"), None)

    def add_fit(self, fit: Fit, estimates: pd.DataFrame, by_haul: dict[str, FloatArray]) -> None:
        model, add = fit.task.part, self.result.add
        self.add_estimates(model, estimates)
        add("parameters", rows.parameter_rows(fit))
        add("prior_posterior", pd.concat(rows.prior_posterior_rows(fit)))
        add("cell_fit", rows.cell_fit_rows(self.cells, estimates).assign(model=model))
        add("haul_fit", self.hauls[HAUL_COLUMNS].assign(model=model, **by_haul))

    def add_estimates(self, model: str, estimates: pd.DataFrame) -> None:
        if self.options.widen_intervals:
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
        self.result.add("estimate", estimates)
        is_index = (estimates["quantity"] == "crabs") & (estimates["depth_class"] == ALL)
        self.result.add("index", estimates[is_index].drop(columns=["depth_class", "quantity"]))

    def add_comparison(self, model: str, summary: dict[str, Any]) -> None:
        self.result.add("model", [{"model": model, "is_preferred": False, **summary}])
