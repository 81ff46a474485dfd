"""The one long table in which every index of a stock appears, whichever job made it."""

from warehouse.store.meta import RUN_ID, STOCK, SURVEY
from warehouse.store.tables import Field, Table, quote_text

INDEX_SERIES = Table(
    "index_series",
    "One row per stock, survey, job, series, area and year: every index, side by side.",
    (
        Field("job", "VARCHAR", "The job that made the index."),
        Field("series", "VARCHAR", "Its category or model; preferred repeats the leading model."),
        Field("area", "VARCHAR", "The polygon, area or stock that it covers."),
        Field("year", "INTEGER", "Year of the survey or of the landings."),
        Field("estimate", "DOUBLE", "The index, in its unit."),
        Field("ci_low", "DOUBLE", "Lower limit of its 95% interval."),
        Field("ci_high", "DOUBLE", "Upper limit of its 95% interval."),
        Field("cv", "DOUBLE", "CV of the lognormal that has this interval."),
        Field("unit", "VARCHAR", "t, crabs, crabs/km², or relative for an index that averages 1."),
        RUN_ID,
        STOCK,
        SURVEY._replace(comment="Its survey; NULL for catch rates and the two-survey index."),
    ),
)


def series_rows(job: str, query: str) -> str:
    """`query` is the job's `series`. A year with no estimate has no row."""
    return f"""
        select {quote_text(job)} as job, series, area, year, estimate, ci_low, ci_high, unit,
            run_id, if(ci_low > 0 and ci_high >= ci_low,
                sqrt(exp((ln(ci_high / ci_low) / (2 * 1.959964)) ^ 2) - 1), null) as cv
        from ({query}) where estimate is not null order by series, area, year
    """
