"""The production job: each stock is assessed by itself, and one that is refused stops no other."""

import math
from dataclasses import replace

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.production.assessment import ProductionResult, Task, assess
from udfs.production.diagnostics import Levels
from udfs.production.fit import fit_series
from udfs.production.rules import catch_change
from warehouse.methods.production import tables
from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.methods.production.sources import read_stocks
from warehouse.methods.production.tasks import catch_unit, make_task
from warehouse.running.context import JobContext

# The factor by which the withheld years may change the catch at Fmsy.
_WITHHELD_EFFECT = Levels(1.1, 1.5)
_USE_THEM = 'For advice that stays in this workspace, set production.withheld_years = "use".'


def run(context: JobContext) -> None:
    settings = context.settings.section(ProductionSettings)
    offered, tasks, results = {}, {}, {}
    for name, whole, checks in read_stocks(context, settings):
        rows = offered[name] = _offered(whole, settings)
        try:
            task = make_task(rows, settings, context.seed)
        except EstimationError as error:
            checks += _withheld_years(rows, None, None)
            failure = Check("usable_series", "fail", str(error))
            results[name] = ProductionResult(findings=[failure, *checks])
            continue
        if rows["observed"].isna().any():
            checks += _withheld_years(rows, task, make_task(whole, settings, context.seed))
        tasks[name] = replace(task, checks=(*task.checks, *checks))
    results |= zip(tasks, context.map(assess, list(tasks.values()), "Stocks"), strict=True)
    for name, rows in offered.items():
        _write(context, settings, name, rows, results[name])


def _offered(rows: pd.DataFrame, settings: ProductionSettings) -> pd.DataFrame:
    if settings.withheld_years == "use":
        return rows
    rows = rows.copy()
    rows.loc[rows["is_withheld"], "observed"] = math.nan
    # A series that averaged 1 with its withheld years would give them away, and so would its CVs.
    rows.loc[rows["index_name"].isin(rows.loc[rows["is_withheld"], "index_name"]), "cv"] = math.nan
    is_relative = rows["unit"] == "relative"
    means = rows[is_relative].groupby("index_name")["observed"].transform("mean")
    rows.loc[is_relative, "observed"] /= means
    return rows


def _withheld_years(rows: pd.DataFrame, without: Task | None, whole: Task | None) -> list[Check]:
    """The check is published, so it tells only which of three bands the effect lies in."""
    years = ", ".join(map(str, sorted(set(rows.loc[rows["observed"].isna(), "year"]))))
    if not years:
        return []
    found = f"Logbook figures of {years} may not be published, and were left out of the fit."
    fits = [fit_series(task.series, task.model) for task in (without, whole) if task]
    if not (fits and all(fit.is_usable for fit in fits)):
        return [Check("withheld_years", "warn", f"{found} {_USE_THEM}")]
    status = _WITHHELD_EFFECT.status(catch_change(*fits))
    effect = {
        "pass": f"under {_WITHHELD_EFFECT.warn - 1:.0%}.",
        "warn": f"over {_WITHHELD_EFFECT.warn - 1:.0%}. {_USE_THEM}",
        "fail": f"over {_WITHHELD_EFFECT.fail - 1:.0%}. {_USE_THEM}",
    }[status]
    return [Check("withheld_years", status, f"{found} That changes the catch at Fmsy by {effect}")]


def _write(
    context: JobContext,
    settings: ProductionSettings,
    name: str,
    rows: pd.DataFrame,
    result: ProductionResult,
) -> None:
    context.record(replace(check, subject=name) for check in result.findings)
    labels = {"stock": name, "verdict": result.verdict, "unit": catch_unit(rows)}
    # The status runs to the year after the data.
    years = rows["year"] if result.status.empty else result.status["year"].iloc[:-1]
    summary = {
        "reason": " ".join(check.message for check in result.reasons) or None,
        "first_year": years.min(),
        "last_year": years.max(),
        "objective": result.objective,
        "advised_rule": settings.advice.rule,
        "limit_b_bmsy": settings.advice.limit,
        "rebuilt_b_bmsy": settings.advice.rebuilt_at,
    }
    context.write(tables.STOCK, [labels | summary])
    context.write(tables.DATA, rows)
    for table, frame in {
        tables.PARAMETERS: result.parameters,
        tables.STATUS: result.status,
        tables.FIT: result.fit,
        tables.RETROSPECTIVE: result.retrospective,
        tables.ADVICE: result.advice,
        tables.RISK: result.risk,
    }.items():
        if not frame.empty:
            context.write(table, frame.assign(**labels)[table.field_names])
