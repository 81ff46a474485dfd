"""What the forecast's tests put into a job's context, and read from it."""

import pandas as pd

from warehouse.methods.forecast.landings import read_landings
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.surveys import read_surveys
from warehouse.methods.forecast.tables import TABLES

RISKS = ["p_exceed_removal", "p_below_blim", "p_below_busr"]
# The stage series again, as the biomass job would have left it.
KRIGED = """
    create or replace table marts.kriging_polygon as
    from (values
        ('gulf', true, null, st_makeenvelope(0, 0, 9, 9)),
        ('zone', false, null, st_makeenvelope(0, 0, 9, 4))
    ) t (polygon, is_outermost, excluded_reason, outline_km);
    insert into results.survey_biomass by name
    select year, replace(category, 'r1', 'recruitment') as category, polygon, unit,
        if(is_outermost, estimate, 1) as estimate, se as se_published, 2 * se as se,
        if(year = 1998, 0.6, 1) as coverage
    from marts.stage_series, marts.kriging_polygon
"""


def result(context, table):
    return pd.concat(context.frames[table], ignore_index=True)


def flagged(context, status="warn"):
    return {(check.name, check.year) for check in context.checks if check.status == status}


def inputs(context):
    settings = context.settings.section(ForecastSettings)
    surveys = read_surveys(context, settings)
    return surveys.set_index(["year", "category"]), read_landings(context, settings, surveys)


def save_results(context):
    for table in TABLES:
        context.connection.execute(f"delete from results.{table.name}")
        if table.name in context.frames:
            context.connection.register("written", result(context, table.name))
            for schema in ("results", "history"):
                context.connection.execute(
                    f"""insert into {schema}.{table.name} by name
                    select *, 9 as run_id from written"""
                )
