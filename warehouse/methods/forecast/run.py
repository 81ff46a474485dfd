"""Runs the forecast job."""

from collections.abc import Iterator

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.forecast.frames import UnusableSeriesError, forecast_stock
from udfs.forecast.options import Options
from udfs.forecast.quotas import Quotas
from udfs.forecast.risk import ReferencePoints
from udfs.sampling import Sampler
from warehouse.errors import OpilioError
from warehouse.fishery.landings import require_one_row_a_year
from warehouse.methods.forecast import FILES, tables
from warehouse.methods.forecast.landings import read_landings
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.surveys import read_surveys
from warehouse.methods.forecast.zones import share_among_zones
from warehouse.publish.vessel_rules import withheld_landings
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records


def run(context: JobContext) -> None:
    settings = context.settings.section(ForecastSettings)
    try:
        surveys = read_surveys(context, settings)
        landings = read_landings(context, settings, surveys)
        forecasts = _read_forecasts(context)
    except (OpilioError, EstimationError) as error:
        _refuse(context, error)
        return
    context.record(_rows_set_aside(context))
    is_summed = (landings["source"] == "logbooks").any()
    hidden = withheld_landings(context.connection, context.settings) if is_summed else set()
    options = options_from(settings, context.seed)
    try:
        result = context.estimate(forecast_stock, surveys, landings, forecasts, options, hidden)
    except UnusableSeriesError as error:
        _refuse(context, error)
        return
    context.write(tables.INPUT, surveys.drop(columns="ci_high"))
    context.write(tables.LANDINGS, landings)
    context.write(tables.STATUS, result.status)
    context.write(tables.RECRUITMENT, result.recruitment)
    context.write(tables.BIOMASS, result.biomass)
    context.write(tables.PARAMETERS, result.parameters)
    context.write(tables.RISK, result.risk)
    context.write(tables.ADVICE, result.advice)
    context.write(tables.DRAWS, result.draws)
    context.write(tables.PROJECTIONS, result.projections)
    if not result.advice.empty:
        years = result.advice["fishery_year"]
        share_among_zones(context, settings, result.advice[years == years.min()])


def options_from(settings: ForecastSettings, seed: int) -> Options:
    references = ReferencePoints(**settings.reference_points.model_dump())
    return Options(
        projection=settings.projection,
        survival=settings.future_survival(),
        quotas=Quotas(references, **settings.quota.model_dump(exclude={"zones", "zone_shares"})),
        number_unit_crabs=settings.number_unit_crabs,
        weight_unit_t=settings.weight_unit_t,
        sampler=Sampler(**settings.sampler.model_dump()),
        seed=seed,
    )


def _refuse(context: JobContext, error: Exception) -> None:
    """A survey and logbooks may be there for their own jobs, whose run must not fail on this."""
    if not context.available.isdisjoint(FILES):
        raise error
    context.record(Check("no_forecast", "fail", f"No forecast is given. {error}"))


def _read_forecasts(context: JobContext) -> pd.DataFrame | None:
    if "recruitment-forecast" not in context.available:
        return None
    require_one_row_a_year(context, "recruitment_forecast", "recruitment forecasts")
    return context.read("marts.loaded_recruitment", order_by=["year"])


def _rows_set_aside(context: JobContext) -> Iterator[Check]:
    for load in fetch_records(
        context.connection,
        """select file_name, rows_rejected from meta.loads
        where kind in ('landings', 'stage-series', 'recruitment-forecast')
            and status = 'current' and rows_rejected > 0
        order by load_id""",
    ):
        message = "Rows were set aside on loading (see meta.rejected_rows): their years are absent."
        yield Check("rows_set_aside", "warn", message, None, *load.values())
