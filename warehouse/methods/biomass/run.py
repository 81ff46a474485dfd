"""Runs the biomass job."""

from udfs.biomass.frames import DataFaults, krige_survey
from warehouse.errors import OpilioError
from warehouse.methods.biomass import tables
from warehouse.methods.biomass.data_checks import polygon_checks, survey_checks
from warehouse.methods.biomass.inputs import read_marts, read_options
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.running.context import JobContext
from warehouse.survey.area_checks import area_checks
from warehouse.survey.checks import caveats_by, withheld_by


def run(context: JobContext) -> None:
    settings, marts = context.settings.section(BiomassSettings), read_marts(context)
    of_survey = survey_checks(context)
    of_polygons = [*polygon_checks(marts, settings), *area_checks(context)]
    context.record(of_polygons)
    faults = DataFaults(
        of_survey,
        withheld=withheld_by(of_survey, marts.units),
        caveats=caveats_by(of_survey, marts.units),
        unusable={check.subject: check.message for check in of_polygons if check.status == "fail"},
    )
    result = context.estimate(krige_survey, marts, faults, read_options(context), context.map)
    totals = result.totals.reindex(columns=tables.BIOMASS.field_names)
    if totals["estimate"].isna().all():
        first = next(check for check in context.checks if check.status == "fail")
        raise OpilioError(f"No total could be estimated. {first.description}")
    context.write(tables.BIOMASS, totals)
    context.write(tables.MAP, result.maps)
    context.write(tables.VARIOGRAM, result.lags)
    context.write(tables.VARIOGRAM_MODEL, result.variograms)
    context.write(tables.CROSS_VALIDATION, result.residuals)
