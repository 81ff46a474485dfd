"""Runs the rule job."""

import json
import pkgutil
import re

import pandas as pd

from udfs.checks import Check
from udfs.rule.assessment import assess
from udfs.rule.series import Series
from udfs.words import listed
from warehouse.errors import OpilioError
from warehouse.fishery.landings import read_stock_landings
from warehouse.methods.rule.disclosure import confidential_years
from warehouse.methods.rule.settings import RuleSettings, WeightedIndex
from warehouse.methods.rule.tables import TABLES
from warehouse.running.context import JobContext
from warehouse.running.job import all_jobs
from warehouse.store.series import chosen_series, series_rows


def run(context: JobContext) -> None:
    settings = context.settings.section(RuleSettings)
    read = [_read_series(context, choice, settings) for choice in settings.index]
    parts, labels = [part for part, _ in read], pd.DataFrame([label for _, label in read])
    if labels.duplicated().any():
        raise OpilioError("rule.index lists one series twice. Keep it once, with its weight.")
    fishery = pd.DataFrame(columns=["landings_t", "quota_t"], dtype=float)
    if settings.reads_fishery:
        fishery = _official_figures(context)
    found = context.estimate(assess, parts, fishery, settings)
    for name, rows in found.tables.items():
        context.write(
            TABLES[name], rows.drop(columns="name").join(labels) if name == "input" else rows
        )


def _official_figures(context: JobContext) -> pd.DataFrame:
    """A sum of the logbooks may be of a part of the season, and may be confidential."""
    landed, checks = read_stock_landings(context)
    context.record(check for check in checks if check.name == "landings_disagree")
    official = landed.loc[landed["source"] != "logbooks", ["year", "landings_t"]]
    quotas = context.read("marts.stock_landings", "year", "quota_t", order_by=["year"])
    return quotas.merge(official, how="left").set_index("year")


def _read_series(
    context: JobContext, choice: WeightedIndex, settings: RuleSettings
) -> tuple[Series, dict[str, str | None]]:
    """With its labels for results.rule_input."""
    every = context.read("results.index_series", order_by=["job", "series", "area", "year"])
    rows = chosen_series(every, "rule.index", **choice.model_dump(exclude={"weight"}))
    survey, series, area, unit = rows[["survey", "series", "area", "unit"]].iloc[0]
    left_out = set()
    if settings.withheld_years == "leave_out":
        left_out = confidential_years(context.connection, context.settings, choice.job, area)
    if left_out:
        rows = _as_published(context, choice.job, series, area)
        message = (
            f"The catch rates of {listed(sorted(left_out))} rest on too few vessels to be shown, "
            'and are left out. rule.withheld_years = "use" takes them, and publishes nothing.'
        )
        if rows.empty:
            raise OpilioError(message)
        context.record(Check("index_years_withheld", "warn", message, subject=area))
    values = rows.assign(se=rows["se"].fillna(rows["cv"] * rows["estimate"])).set_index("year")
    name = " ".join(filter(None, (choice.job, choice.survey, series, choice.area)))
    labels = {"job": choice.job, "survey": survey or None, "series": series, "area": area}
    labels["left_out_years"] = json.dumps(sorted(left_out))
    return Series(name, unit, values[["estimate", "se"]], choice.weight), labels


def _as_published(context: JobContext, name: str, series: str, area: str) -> pd.DataFrame:
    """The series from the job's published tables, in which it is centred on the years shown.

    An index that averages 1 over all its years would give a withheld one away.
    """
    job = all_jobs()[name]
    published = pkgutil.resolve_name(job.disclosure or "")(context.connection, context.settings)
    query = re.sub(r"results\.\w+", lambda table: f"({published[table[0]]})", job.series or "")
    rows = context.connection.execute(series_rows(name, query)).to_arrow_table().to_pandas()
    return rows[(rows["series"] == series) & (rows["area"] == area)]
