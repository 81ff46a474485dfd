"""Reads the survey marts, and the settings of the kriging."""

from udfs.biomass.inputs import Method
from udfs.biomass.survey import TOW_LABELS, Options, SurveyMarts
from udfs.kriging.predict import Neighbourhood
from warehouse.methods.biomass.settings.biomass import LAG_WEIGHTS, BiomassSettings
from warehouse.running.context import JobContext


def read_marts(context: JobContext) -> SurveyMarts:
    categories = context.read("marts.survey_category", order_by=["category"])
    polygons = context.read(
        "marts.kriging_polygon",
        *("polygon", "area_km2", "measured_area_km2", "official_area_km2", "cell_km"),
        *("is_outermost", "excluded_reason", "repair", "source"),
        order_by=["polygon"],
    )
    return SurveyMarts(
        context.read("marts.survey_year", order_by=["year"]),
        context.read("marts.survey_density", order_by=["category", *TOW_LABELS]),
        polygons,
        context.read("marts.kriging_node", order_by=["polygon", "x_km", "y_km"]),
        context.read("marts.kriging_polygon_tow"),
        dict(zip(categories["category"], categories["unit"], strict=True)),
    )


def read_options(context: JobContext) -> Options:
    settings = context.settings.section(BiomassSettings)
    # From the settings, or derived from the tows.
    region = context.read("marts.survey_region", "lag_km", "covered_within_km")
    lag_km, covered_within_km = region.astype(float).iloc[0]
    variogram, kriging, coverage = settings.variogram, settings.kriging, settings.coverage
    method = Method(
        shape=variogram.model,
        linear_term=variogram.linear_term,
        lag_km=lag_km,
        n_lags=variogram.n_lags,
        depth_drift=kriging.depth_drift,
        neighbourhood=Neighbourhood(kriging.neighbours_per_sector, kriging.sectors),
        same_position_km=kriging.same_position_km,
        min_tows=kriging.min_tows,
        covered_within_km=covered_within_km,
        warn_under_coverage=coverage.warn_under,
        refuse_under_coverage=coverage.refuse_under,
        distance_power=LAG_WEIGHTS.index(variogram.lag_weights),
        lags_skipped=variogram.lags_skipped,
        average_by_pairs=variogram.year_weights == "pairs",
        widen_error=settings.widen_error,
    )
    return Options(method, variogram.years_averaged, variogram.exclude_tows, settings.pykrige_years)
