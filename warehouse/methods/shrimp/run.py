"""Runs the shrimp job: each stock is assessed and projected on its own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import pandas as pd

from udfs.checks import Check
from udfs.shrimp import diagnostics, population, residuals
from udfs.shrimp.assessment import Assessment, assess, shortfall
from udfs.shrimp.inputs import Stock
from udfs.shrimp.projection import MOST_FISHING, Horizon, Scenario, project
from udfs.shrimp.recent_recruits import corrections, recruit_revisions, revision_check
from udfs.shrimp.search import Effort
from warehouse.errors import OpilioError
from warehouse.methods.shrimp import tables
from warehouse.methods.shrimp.inputs import ShrimpMarts, loading_checks
from warehouse.methods.shrimp.settings.shrimp import ShrimpSettings
from warehouse.running.context import JobContext
from warehouse.settings.stocks import stock_name
from warehouse.store.tables import Table


@dataclass(frozen=True)
class _Task:
    name: str
    stock: Stock
    settings: ShrimpSettings
    seed: int


def run(context: JobContext) -> None:
    settings, marts = context.settings.section(ShrimpSettings), ShrimpMarts.read(context)
    _refuse_unknown_stocks(settings, sorted({*marts.names, *context.settings.stocks}))
    context.record(loading_checks(context))
    tasks = []
    for name in marts.names:
        checks = marts.checks(name)
        if unset := settings.model.unset:
            message = f"Its biology is not known. In [shrimp.model], set {', '.join(unset)}."
            checks.append(Check("biology_not_set", "fail", message))
        if not any(check.status == "fail" for check in checks):
            stock = marts.stock(name, settings)
            if reason := shortfall(stock):
                checks.append(Check("too_little_data", "fail", reason))
            else:
                tasks.append(_Task(name, stock, settings, context.seed))
        context.record(replace(check, subject=name) for check in checks)
    if not tasks:
        first = next(check for check in context.checks if check.status == "fail")
        raise OpilioError(f'Stock "{first.subject}" cannot be assessed. {first.message}')

    outcomes = context.map(_assess, tasks, "Assessing stocks")
    for task, (frames, checks) in zip(tasks, outcomes, strict=True):
        context.record(replace(check, subject=task.name) for check in checks)
        for table, frame in frames.items():
            context.write(table, frame.assign(stock=task.name))


def _refuse_unknown_stocks(settings: ShrimpSettings, loaded: list[str]) -> None:
    """A misspelt name would leave a stock on the default values unnoticed."""
    named = {each.stock for each in settings.projection.scenarios.values()}
    known = set(map(stock_name, loaded))
    if unknown := sorted(name for name in named if name and stock_name(name) not in known):
        raise OpilioError(
            f'The [shrimp] settings name the stock "{unknown[0]}", which is not loaded. '
            f"Use one of {', '.join(loaded)}."
        )


def _assess(task: _Task) -> tuple[dict[Table, pd.DataFrame], list[Check]]:
    fit = assess(task.stock, Effort(**task.settings.search.model_dump()), task.seed)
    frames = {
        tables.SUMMARY: _summary(fit),
        tables.POPULATION: population.population(fit).join(
            recruit_revisions(fit, task.settings.n_recruit_peels)
        ),
        tables.NUMBERS: population.numbers(fit),
        tables.FIT: residuals.total_fits(fit),
        tables.LENGTH_FIT: residuals.length_fits(fit),
        tables.OGIVES: population.ogives(fit),
        tables.STOCK_RECRUITMENT: population.stock_recruitment(fit),
        tables.PARAMETERS: population.parameters(fit),
        tables.CORRELATIONS: population.correlations(fit),
    }
    checks = [
        *diagnostics.convergence_checks(fit),
        *diagnostics.parameter_checks(frames[tables.PARAMETERS], frames[tables.CORRELATIONS]),
        diagnostics.relative_abundance(fit),
        *diagnostics.cohort_checks(fit),
        *diagnostics.residual_checks(frames[tables.FIT], frames[tables.LENGTH_FIT], fit.stock),
        *diagnostics.pattern_checks(frames[tables.FIT]),
        diagnostics.weights_check(fit),
        revision_check(frames[tables.POPULATION]),
        diagnostics.conservation(frames[tables.NUMBERS]),
    ]
    if fit.status == "ok":
        frames[tables.PROJECTION] = _project(fit, task, frames[tables.POPULATION])
        checks += _projection_checks(frames[tables.PROJECTION])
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


def _project(fit: Assessment, task: _Task, years: pd.DataFrame) -> pd.DataFrame:
    settings = task.settings.projection
    scenarios = {
        name: Scenario(each.control, tuple(each.values), each.relative)
        for name, each in settings.scenarios.items()
        if stock_name(each.stock or task.name) == stock_name(task.name)
    }
    horizon = Horizon(settings.n_years, settings.n_draws, settings.n_recent_years)
    return pd.DataFrame(project(fit, scenarios, horizon, task.seed, corrections(years)))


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
