"""The landings of the years that the surveys span."""

import pandas as pd

from udfs.checks import Check
from warehouse.fishery.landings import read_stock_landings
from warehouse.methods.forecast import tables
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.running.context import JobContext


def read_landings(
    context: JobContext, settings: ForecastSettings, surveys: pd.DataFrame
) -> pd.DataFrame:
    """The rows of results.forecast_landings."""
    rows, checks = read_stock_landings(context)
    context.record(checks)
    used = surveys[surveys["excluded_reason"].isna()]
    last_year = surveys.loc[surveys["excluded_reason"] != "after_last_year", "year"].max()
    if settings.last_year == "latest" and (rows["year"] > last_year).any():
        message = (
            f"Landings after the last survey, {last_year}, were not used. For a finished fishery, "
            "set forecast.last_year to its year."
        )
        context.record(Check("later_landings", "warn", message))
    rows = rows[rows["year"].between(used["year"].min(), last_year)]
    for source, own in rows.groupby("source"):
        message = f"The landings of {len(own)} years come from this source."
        context.record(Check("landings_source", "pass", message, subject=str(source)))
    totals_t = used.pivot(index="year", columns="category", values="estimate")
    totals_t = totals_t.reindex(columns=["commercial", "residual"])
    before_t = (rows["year"] - 1).map(totals_t["commercial"])
    return rows.assign(
        exploitation_rate=rows["landings_t"] / before_t,
        apparent_survival=(rows["landings_t"] + rows["year"].map(totals_t["residual"])) / before_t,
    )[tables.LANDINGS.field_names]
