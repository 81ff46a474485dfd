"""The shrimp assessment of a table of stocks: each is assessed and projected on its own."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace

import pandas as pd

from udfs.checks import Check
from udfs.parallel import MapFits
from udfs.result import NoResultError, Result, ResultBuilder
from udfs.shrimp import diagnostics, population, residuals
from udfs.shrimp.assessment import Assessment, assess, shortfall
from udfs.shrimp.inputs import Assumptions, Stock
from udfs.shrimp.projection import MOST_FISHING, Horizon, Scenario, project
from udfs.shrimp.recent_recruits import corrections, recruit_revisions, revision_check
from udfs.shrimp.search import Effort
from udfs.shrimp.stocks import ShrimpMarts


@dataclass(frozen=True)
class Options:
    """As in the settings of [shrimp]."""

    assumptions: Assumptions
    search: Effort
    n_recruit_peels: int
    horizon: Horizon
    # By stock, and then by name.
    scenarios: Mapping[str, Mapping[str, Scenario]]
    seed: int


@dataclass(frozen=True, repr=False, eq=False)
class ShrimpAssessment(Result):
    """Each table is as its namesake in schema `results`. A check's subject is its stock."""

    title = "Shrimp assessment"

    summary: pd.DataFrame
    population: pd.DataFrame
    numbers: pd.DataFrame
    fit: pd.DataFrame
    length_fit: pd.DataFrame
    ogives: pd.DataFrame
    stock_recruitment: pd.DataFrame
    parameters: pd.DataFrame
    correlations: pd.DataFrame
    projection: pd.DataFrame


@dataclass(frozen=True)
class _Task:
    name: str
    stock: Stock
    options: Options


def assess_stocks(marts: ShrimpMarts, options: Options, map_fits: MapFits) -> ShrimpAssessment:
    """A stock that cannot be assessed has a failed check and no rows."""
    result, tasks = ResultBuilder(), []
    for name in marts.names:
        checks = marts.checks(name)
        if unset := options.assumptions.unset:
            message = f"Its biology is not known. In [shrimp.model], set {', '.join(unset)}."
            checks.append(Check("biology_not_set", "fail", message))
        if not any(check.status == "fail" for check in checks):
            stock = marts.stock(name, options.assumptions)
            if reason := shortfall(stock):
                checks.append(Check("too_little_data", "fail", reason))
            else:
                tasks.append(_Task(name, stock, options))
        result.record(replace(check, subject=name) for check in checks)
    if not tasks:
        first = next(check for check in result.checks if check.status == "fail")
        message = f'Stock "{first.subject}" cannot be assessed. {first.message}'
        raise NoResultError(message, result.checks)

    outcomes = map_fits(_assess, tasks, "Assessing stocks")
    for task, (frames, checks) in zip(tasks, outcomes, strict=True):
        result.record(replace(check, subject=task.name) for check in checks)
        for table, frame in frames.items():
            result.add(table, frame.assign(stock=task.name))
    return result.build(ShrimpAssessment)


def _assess(task: _Task) -> tuple[dict[str, pd.DataFrame], list[Check]]:
    options = task.options
    fit = assess(task.stock, options.search, options.seed)
    frames = {
        "summary": _summary(fit),
        "population": population.population(fit).join(
            recruit_revisions(fit, options.n_recruit_peels)
        ),
        "numbers": population.numbers(fit),
        "fit": residuals.total_fits(fit),
        "length_fit": residuals.length_fits(fit),
        "ogives": population.ogives(fit),
        "stock_recruitment": population.stock_recruitment(fit),
        "parameters": population.parameters(fit),
        "correlations": population.correlations(fit),
    }
    checks = [
        *diagnostics.convergence_checks(fit),
        *diagnostics.parameter_checks(frames["parameters"], frames["correlations"]),
        diagnostics.relative_abundance(fit),
        *diagnostics.cohort_checks(fit),
        *diagnostics.residual_checks(frames["fit"], frames["length_fit"], fit.stock),
        *diagnostics.pattern_checks(frames["fit"]),
        diagnostics.weights_check(fit),
        revision_check(frames["population"]),
        diagnostics.conservation(frames["numbers"]),
    ]
    if fit.status == "ok":
        scenarios, factors = options.scenarios[task.name], corrections(frames["population"])
        rows = project(fit, scenarios, options.horizon, options.seed, factors)
        frames["projection"] = pd.DataFrame(rows)
        checks += _projection_checks(frames["projection"])
    return frames, checks


def _summary(fit: Assessment) -> pd.DataFrame:
    row = {
        "first_year": fit.stock.years[0],
        "last_year": fit.stock.years[-1],
        "status": fit.status,
        "n_growth_parameters": len(fit.growth_fit.optimum.point),
        "n_parameters": fit.space.is_estimated.sum(),
        "largest_gradient": fit.optimum.largest_gradient,
        "neg_log_likelihood": fit.optimum.value,
        "weighting": fit.stock.assumptions.weighting,
    }
    return pd.DataFrame([row | fit.components | asdict(fit.stock.weights)])


def _projection_checks(projection: pd.DataFrame) -> Iterator[Check]:
    if projection.empty:
        return
    for scenario, share in projection.groupby("scenario")["p_catch_not_reached"].max().items():
        if share > 0:
            message = (
                f"In {share:.1%} of the draws of its worst year, scenario {scenario} does not "
                f"reach its catch. Those stop at a fishing mortality of {MOST_FISHING:g}."
            )
            yield Check("catch_not_reached", "warn", message, value=share)
