"""Reads the survey series from the kriged totals, from a file, or from both."""

import pandas as pd

from udfs.checks import Check
from udfs.forecast.series import UNITS
from warehouse.errors import OpilioError
from warehouse.fishery.landings import require_one_row_a_year
from warehouse.methods.forecast import series_source
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_value

# Two series of one stock, made by one method, differ by less than this share.
_AGREE_WITHIN = 0.1


def read_series(context: JobContext, settings: ForecastSettings) -> pd.DataFrame:
    """By year and category: estimate, se, ci_high, coverage, polygon and source."""
    source = series_source(context.available, settings)
    if source == "biomass":
        return _kriged(context, settings)
    from_file = _from_file(context)
    if source == "both":
        return _merged(context, settings, _kriged(context, settings), from_file)
    context.record(_unused_surveys(context, settings, from_file))
    return from_file


def _merged(
    context: JobContext, settings: ForecastSettings, kriged: pd.DataFrame, from_file: pd.DataFrame
) -> pd.DataFrame:
    """A year comes whole from one source, so that its categories add up."""
    is_usable = kriged["estimate"].notna() & ~(kriged["coverage"] < settings.survey.min_coverage)
    is_whole = is_usable.groupby(kriged["year"]).all()
    in_file = set(from_file.dropna(subset="estimate")["year"])
    kept = set(is_whole.index[is_whole]) | (set(kriged["year"]) - in_file)
    both = kriged[is_usable].merge(from_file, on=["year", "category"], suffixes=("", "_file"))
    ratios = (both["estimate_file"] / both["estimate"]).groupby(both["category"]).median()
    for category, ratio in ratios[abs(ratios - 1) > _AGREE_WITHIN].items():
        message = (
            f"In the years that both have, the file is {ratio:.2f} times the kriged total. The "
            "joined series has a step that is not the stock's."
        )
        context.record(Check("sources_disagree", "warn", message, None, str(category), ratio))
    parts = kriged[kriged["year"].isin(kept)], from_file[~from_file["year"].isin(kept)]
    return pd.concat([part for part in parts if len(part)] or [kriged])


def _unused_surveys(
    context: JobContext, settings: ForecastSettings, from_file: pd.DataFrame
) -> list[Check]:
    kriged = context.connection.sql("select year from results.survey_biomass where estimate > 0")
    lacking = set(kriged.df()["year"]) - set(from_file.dropna(subset="estimate")["year"])
    message = 'This survey is kriged, but the stage series lacks it. Set forecast.series = "both".'
    return [
        Check("newer_survey", "warn", message, year)
        for year in sorted(lacking)
        if year >= settings.first_year
    ]


def _from_file(context: JobContext) -> pd.DataFrame:
    require_one_row_a_year(context, "stage_series", "rows of the stage series")
    # A year with landings alone is a fishery whose survey was missed.
    rows = context.connection.sql(
        """select year, coalesce(category, 'r1') as category, estimate, se,
            null::double as ci_high, null::double as coverage, null::varchar as polygon
        from marts.stage_series
        full join (from marts.reported_landings where source = 'stage-series') using (year)"""
    ).df()
    return rows.assign(source="stage-series")


def _kriged(context: JobContext, settings: ForecastSettings) -> pd.DataFrame:
    totals = context.read("results.survey_biomass", order_by=["year", "category"])
    totals = totals[totals["polygon"] == stock_polygon(context, settings, set(totals["polygon"]))]
    parts = []
    for category, name in settings.survey.categories.model_dump().items():
        rows = totals[totals["category"] == name]
        if set(rows["unit"]) != {UNITS[category]} and (len(rows) or category != "commercial"):
            raise OpilioError(
                f'The forecast needs a survey category "{name}" summed in {UNITS[category]}. Add '
                f"it to [survey.categories], or name another in forecast.survey.categories."
                f"{category}."
            )
        se = settings.survey.standard_error
        ci_high = rows[se.replace("se", "ci_high", 1)]
        parts.append(rows.assign(category=category, se=rows[se], ci_high=ci_high))
    columns = ["year", "category", "estimate", "se", "ci_high", "coverage", "polygon"]
    return pd.concat(parts)[columns].assign(source="biomass")


def stock_polygon(context: JobContext, settings: ForecastSettings, kriged: set[str]) -> str:
    outermost = fetch_value(
        context.connection,
        """select list(polygon order by polygon) from marts.kriging_polygon
        where is_outermost and excluded_reason is null""",
    )
    names = [settings.survey.polygon] if settings.survey.polygon else outermost
    if len(names) != 1 or names[0] not in kriged:
        raise OpilioError(
            "The forecast needs the polygon of the whole stock. Set forecast.survey.polygon to one "
            f"of {', '.join(sorted(kriged))}."
        )
    return str(names[0])
