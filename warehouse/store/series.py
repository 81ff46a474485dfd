"""The one long table in which every index of a stock appears, whichever job made it."""

from typing import TYPE_CHECKING

from loaders.labels import matching
from warehouse.errors import OpilioError
from warehouse.store.meta import RUN_ID, STOCK, SURVEY
from warehouse.store.tables import Field, Table, quote_text

if TYPE_CHECKING:
    import pandas as pd

# SQL for the CV of the lognormal that has a row's interval.
CV_OF_INTERVAL = """if(ci_low > 0 and ci_high >= ci_low,
    sqrt(exp((ln(ci_high / ci_low) / (2 * 1.959964)) ^ 2) - 1), null)"""

INDEX_SERIES = Table(
    "index_series",
    "One row per stock, survey, job, series, area and year: every index, side by side.",
    (
        Field("job", "VARCHAR", "The job that made the index."),
        Field("series", "VARCHAR", "Its category or model; preferred repeats the leading model."),
        Field("area", "VARCHAR", "The polygon, area or stock that it covers."),
        Field("year", "INTEGER", "Year of the survey or of the landings."),
        Field("estimate", "DOUBLE", "The index, in its unit."),
        Field("se", "DOUBLE", "Its standard error, where its job gives one."),
        Field("ci_low", "DOUBLE", "Lower limit of its 95% interval."),
        Field("ci_high", "DOUBLE", "Upper limit of its 95% interval."),
        Field("cv", "DOUBLE", "Standard error over the estimate."),
        Field("unit", "VARCHAR", "t, crabs, crabs/km², relative, or an outside index's own."),
        RUN_ID,
        STOCK,
        SURVEY._replace(comment="Its survey; NULL for catch rates and the two-survey index."),
    ),
)
# A job gives its error in one of these columns. This has no row, and supplies the other two.
_NO_ERRORS = "select null::double as cv, null::double as se, null::double as log_se limit 0"


def series_rows(job: str, query: str) -> str:
    """`query` is the job's `series`. A year with no estimate has no row."""
    return f"""
        select {quote_text(job)} as job, series, area, year, estimate, se, ci_low, ci_high, unit,
            run_id, coalesce(cv, se / nullif(estimate, 0), sqrt(exp(log_se ^ 2) - 1)) as cv
        from (from ({query}) union all by name ({_NO_ERRORS}))
        where estimate is not null order by series, area, year
    """


def chosen_series(
    every: "pd.DataFrame", setting: str, *, job: str, **wanted: str
) -> "pd.DataFrame":
    """The one series that a setting names, by its survey, series and area. Any may be "".

    With no area, a series of the whole stock is taken before those of its parts.
    """
    rows = every = every[every["job"] == job].fillna({"survey": ""})
    for column, label in wanted.items():
        if label:
            rows = rows[rows[column].isin(matching(label, rows[column].unique()))]
    keys = [*["survey"] * (every["survey"].nunique() > 1), "series", "area"]
    if not wanted.get("area"):
        has_whole = (
            (rows["area"] == "all").groupby([rows["survey"], rows["series"]]).transform("any")
        )
        rows = rows[~has_whole | (rows["area"] == "all")]
    if len(rows.drop_duplicates(keys)) != 1:
        offered = "; ".join(
            ", ".join(f'{key} = "{label}"' for key, label in choice.items())
            for choice in every[keys].drop_duplicates().to_dict("records")
        )
        name = " ".join(filter(None, (job, *wanted.values())))
        raise OpilioError(
            f"{setting}: {'several indices' if len(rows) else 'no index'} of results.index_series "
            f'would be "{name}". '
            + (f"Choose one of: {offered}." if offered else f"The {job} job has made none.")
        )
    return rows
