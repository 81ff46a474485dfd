"""Runs the sensitivity table on the years and categories that the biomass job could estimate."""

from dataclasses import replace

import pandas as pd

from udfs.biomass.inputs import YearTask
from udfs.biomass.sensitivity import GivenVariogram, SensitivityTask, sensitivity
from udfs.checks import Check
from udfs.kriging.predict import Neighbourhood
from udfs.kriging.variogram_model import VariogramModel
from warehouse.errors import OpilioError
from warehouse.methods.biomass import tables
from warehouse.methods.biomass.data_checks import survey_checks
from warehouse.methods.biomass.inputs import SurveyMarts, named_tows, year_tasks
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.methods.biomass.settings.sensitivity import SensitivitySettings
from warehouse.running.context import JobContext
from warehouse.survey.checks import withheld_by


def run(context: JobContext) -> None:
    settings = context.settings.section(SensitivitySettings)
    marts = SurveyMarts.read(context)
    withheld = withheld_by(survey_checks(context), marts.units)
    surveys = year_tasks(marts, context.settings.section(BiomassSettings), withheld)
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
    for task, found in zip(tasks, context.map(sensitivity, tasks, "Kriging again"), strict=True):
        context.record(found.checks)
        rows = pd.DataFrame(found.rows).reindex(columns=tables.SENSITIVITY.field_names)
        # The first rows are those of the biomass job's own choices.
        adopted = rows.drop_duplicates("polygon")
        rows["is_adopted"] = rows.index.isin(adopted.index)
        adopted_total = rows["polygon"].map(adopted.set_index("polygon")["estimate"])
        rows["relative_change"] = rows["estimate"] / adopted_total.where(adopted_total > 0) - 1
        about = {"category": task.category, "unit": marts.units[task.category]}
        context.write(tables.SENSITIVITY, rows.assign(year=task.year.tows.year, **about))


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
