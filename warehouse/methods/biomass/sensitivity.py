"""Runs the sensitivity table on the years and categories that the biomass job could estimate."""

from dataclasses import replace

from udfs.biomass.inputs import YearTask
from udfs.biomass.sensitivity import GivenVariogram, SensitivityTask, compare_choices
from udfs.biomass.survey import named_tows, year_tasks
from udfs.checks import Check
from udfs.kriging.predict import Neighbourhood
from udfs.kriging.variogram_model import VariogramModel
from warehouse.errors import OpilioError
from warehouse.methods.biomass import tables
from warehouse.methods.biomass.data_checks import survey_checks
from warehouse.methods.biomass.inputs import read_marts, read_options
from warehouse.methods.biomass.settings.sensitivity import SensitivitySettings
from warehouse.running.context import JobContext
from warehouse.survey.checks import withheld_by


def run(context: JobContext) -> None:
    settings = context.settings.section(SensitivitySettings)
    marts = read_marts(context)
    withheld = withheld_by(survey_checks(context), marts.units)
    surveys = year_tasks(marts, read_options(context), withheld)
    by_total = {(each.tows.year, name): each for each in surveys for name in each.tows.density}
    totals = context.read("results.survey_biomass").dropna(subset="estimate")
    years = sorted(set(settings.years or [totals["year"].max()]))
    for year in sorted(set(settings.tow_sets) - set(years)):
        message = "sensitivity.tow_sets names this year, but sensitivity.years does not."
        context.record(Check("tow_sets_unused", "warn", message, year))
    tasks = []
    for year in years:
        for category in sorted(set(settings.categories)):
            if not ((totals["year"] == year) & (totals["category"] == category)).any():
                raise OpilioError(
                    f'results.survey_biomass has no estimate of "{category}" in {year}. Correct '
                    "sensitivity.years or sensitivity.categories."
                )
            tasks.append(_task(by_total[year, category], category, settings))
    result = context.estimate(compare_choices, tasks, marts.units, context.map)
    context.write(tables.SENSITIVITY, result.totals.reindex(columns=tables.SENSITIVITY.field_names))


def _task(survey: YearTask, category: str, settings: SensitivitySettings) -> SensitivityTask:
    year, known = survey.tows.year, [polygon.name for polygon in survey.polygons]
    if unknown := set(settings.polygons) - set(known):
        raise OpilioError(
            f"sensitivity.polygons names {min(unknown)}. Use any of {', '.join(known)}."
        )
    polygons = tuple(
        polygon
        for polygon in survey.polygons
        if (polygon.name in settings.polygons if settings.polygons else polygon.is_outermost)
    )
    variograms = {
        name: GivenVariogram(
            VariogramModel(v.model, v.nugget, v.partial_sill, v.range_km, v.slope_per_km),
            Neighbourhood(v.neighbours_per_sector, v.sectors, v.max_distance_km),
        )
        for name, v in settings.variograms.items()
        if (v.year, v.category) == (year, category)
    }
    tow_sets = {
        name: named_tows(survey.tows.labels, tows, f"sensitivity.tow_sets.{year}.{name}")
        for name, tows in settings.tow_sets.get(year, {}).items()
    }
    return SensitivityTask(replace(survey, polygons=polygons), category, variograms, tow_sets)
