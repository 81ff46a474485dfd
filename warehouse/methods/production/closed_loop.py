"""The production-rules job."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from udfs.checks import Check, Status
from udfs.production.assessment import Task, best_fit
from udfs.production.closed_loop import Replicate, performance, run_replicate, yearly_summary
from udfs.production.operating import Scenario, true_stocks
from warehouse.errors import OpilioError
from warehouse.methods.production import tables
from warehouse.methods.production.settings.closed_loop import ClosedLoopSettings
from warehouse.methods.production.settings.production import ProductionSettings
from warehouse.methods.production.tasks import make_task
from warehouse.running.context import JobContext

_MOST_FAILED_REFITS = 0.1


def run(context: JobContext) -> None:
    production = context.settings.section(ProductionSettings)
    settings = context.settings.section(ClosedLoopSettings)
    stocks = context.read("results.production_stock", order_by=["stock"])
    data = context.read("results.production_data", order_by=["stock", "index_name", "year"])
    tasks = {
        name: make_task(data[data["stock"] == name], production, context.seed)
        for name in stocks.loc[stocks["verdict"] != "refused", "stock"]
    }
    _refuse_unknown(
        "rules", settings.rules, {r for t in tasks.values() for r in t.management.rules}
    )
    _refuse_unknown("catch_rates", settings.catch_rates, set(data["index_name"].dropna()))
    for stock in stocks.itertuples():
        if stock.stock not in tasks:
            message = "It has no advice, so no rule was tested. See results.production_stock."
            context.record(Check("rules_not_tested", "warn", message, subject=stock.stock))
            continue
        labels = {"stock": stock.stock, "unit": stock.unit, "fit_run_id": stock.run_id}
        summary = _test_rules(context, settings, tasks[stock.stock], labels)
        checks = _checks(summary, stock.advised_rule, settings.accepted_risk)
        context.record(replace(check, subject=stock.stock) for check in checks)


def _refuse_unknown(setting: str, names: list[str], known: set[str]) -> None:
    if known and (unknown := [name for name in names if name not in known]):
        raise OpilioError(
            f'production_rules.{setting}: there is no "{unknown[0]}". '
            f"Use {', '.join(sorted(known))}."
        )


def _test_rules(
    context: JobContext, settings: ClosedLoopSettings, task: Task, labels: dict[str, object]
) -> pd.DataFrame:
    fit, limit, name = best_fit(task)[0], task.management.limit, str(labels["stock"])
    rules = {k: rule for k, rule in task.management.rules.items() if k in (settings.rules or [k])}
    seed, summaries = (context.seed, zlib.crc32(name.encode())), [pd.DataFrame()]
    for scenario, chosen in settings.scenarios.items() if rules else ():
        truth = Scenario(chosen.productivity, chosen.index_power, tuple(settings.catch_rates))
        stocks, has_past = true_stocks(fit, truth, settings.replicates, np.random.default_rng(seed))
        if not has_past:
            message = (
                f"In {scenario}, no fit allows for a catch rate that stayed high in the past. It "
                "does so only from now on, which is a milder test."
            )
            context.record(Check("scenario_without_past", "warn", message, subject=name))
        replicates = [
            Replicate(fit, stock, truth.productivity, rules, settings.years, (*seed, number + 1))
            for number, stock in enumerate(stocks)
        ]
        results = context.map(run_replicate, replicates, f"{name}, {scenario}")
        runs = pd.concat(
            [each.assign(replicate=k) for k, each in enumerate(results)], ignore_index=True
        )
        summary = performance(runs, limit).assign(
            **labels, scenario=scenario, replicates=settings.replicates, years=settings.years
        )
        summary["is_precautionary"] = summary["p_below_limit_worst_year"] <= settings.accepted_risk
        by_year = yearly_summary(runs, limit).assign(**labels, scenario=scenario)
        context.write(tables.RULES, summary)
        context.write(tables.RULES_BY_YEAR, by_year[tables.RULES_BY_YEAR.field_names])
        summaries.append(summary)
    return pd.concat(summaries, ignore_index=True)


def _checks(summary: pd.DataFrame, advised_rule: str, accepted_risk: float) -> list[Check]:
    if summary.empty:
        return [
            Check("rules_not_tested", "warn", "None of production_rules.rules is this stock's.")
        ]
    failed = summary["failed_refit_share"].max()
    message = f"Up to {failed:.0%} of a rule's refits failed, and left the last quota in place."
    status: Status = "pass" if failed <= _MOST_FAILED_REFITS else "warn"
    checks = [Check("failed_refits", status, message, value=failed)]
    if not (own := summary[summary["rule"] == advised_rule]).empty:
        worst = own.loc[own["p_below_limit_worst_year"].idxmax()]
        risk = worst["p_below_limit_worst_year"]
        message = (
            f"Under {advised_rule}, the chance of being under the limit reaches {risk:.0%}, in the "
            f"scenario {worst['scenario']}; {accepted_risk:.0%} is accepted."
        )
        if risk <= accepted_risk:
            checks.append(Check("rule_risk", "pass", message, value=risk))
        else:
            message += " Compare the rules in results.production_rules."
            checks.append(Check("rule_risk", "warn", message, value=risk))
    return checks
