"""Runs the composition job, on the tows, polygons and settings of the biomass job."""

from udfs.biomass.composition import CLASS_ORDER, krige_sizes
from warehouse.methods.biomass.composition import tables
from warehouse.methods.biomass.inputs import read_marts, read_options
from warehouse.running.context import JobContext

_ZONE_SHARES = """
    with holders as (
        select zone.polygon, arg_max(
            stock.polygon, st_area(st_intersection(zone.outline_km, stock.outline_km))
        ) as stock_polygon
        from marts.kriging_polygon as zone, marts.kriging_polygon as stock
        where stock.is_outermost and stock.excluded_reason is null and not zone.is_outermost
        group by all
    )
    select zone.year, zone.category, zone.polygon, stock_polygon,
        zone.estimate / stock.estimate as share
    from results.survey_biomass as zone
    join holders using (polygon)
    join results.survey_biomass as stock
        on (stock.year, stock.category, stock.polygon) = (zone.year, zone.category, stock_polygon)
    where stock.estimate > 0 and zone.estimate is not null order by all
"""


def run(context: JobContext) -> None:
    context.write(tables.ZONE_SHARES, context.connection.sql(_ZONE_SHARES).df())
    if "crabs" not in context.available:
        return
    classes = context.read("marts.survey_size_density", order_by=CLASS_ORDER)
    if classes.empty:
        return
    query = "select year, list(polygon) from results.survey_biomass where estimate is not null"
    estimated = dict(context.connection.sql(f"{query} group by year").fetchall())
    marts, options = read_marts(context), read_options(context)
    result = context.estimate(krige_sizes, classes, marts, estimated, options, context.map)
    context.write(tables.SIZES, result.sizes)
    context.write(tables.SEXES, result.sexes)
