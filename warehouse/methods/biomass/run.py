"""Runs the biomass job: kriges each year of the survey."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from udfs.biomass.inputs import YearTask
from udfs.biomass.year import YearEstimate, estimate_year, widen_upper_limits
from warehouse.errors import OpilioError
from warehouse.methods.biomass import tables
from warehouse.methods.biomass.data_checks import polygon_checks, survey_checks
from warehouse.methods.biomass.effects import with_effects
from warehouse.methods.biomass.inputs import SurveyMarts, year_tasks
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.running.context import JobContext
from warehouse.survey.area_checks import area_checks
from warehouse.survey.checks import caveats_by, withheld_by

# The maps are held in memory until the run is recorded.
MOST_MAP_ROWS = 20_000_000
_NOT_RECORDED = "No crab or catch of this year is loaded for the category."
_DETAIL_TABLES = {
    "maps": tables.MAP,
    "lags": tables.VARIOGRAM,
    "variograms": tables.VARIOGRAM_MODEL,
    "residuals": tables.CROSS_VALIDATION,
}


def run(context: JobContext) -> None:
    settings = context.settings.section(BiomassSettings)
    marts = SurveyMarts.read(context)
    of_survey = survey_checks(context)
    of_polygons = [*polygon_checks(marts, settings), *area_checks(context)]
    withheld, caveats = withheld_by(of_survey, marts.units), caveats_by(of_survey, marts.units)
    unusable = {check.subject: check.message for check in of_polygons if check.status == "fail"}
    context.record(of_polygons)

    tasks = year_tasks(marts, settings, withheld, unusable)
    _refuse_huge_maps(tasks)
    # The latest first, since PyKrige makes them the slowest.
    estimates = context.map(estimate_year, tasks[::-1], "Kriging years")
    fitted: dict[int, YearEstimate] = {}
    for each in estimates:
        fitted.setdefault(each.year, YearEstimate(each.year)).add(each)
    widen_upper_limits(fitted.values())
    for year in marts.years["year"]:
        estimate = fitted.get(year, YearEstimate(year))
        of_data = [check for check in of_survey if check.year == year]
        context.record(with_effects(of_data + estimate.checks, estimate, marts.units))
        totals = _totals(estimate, marts, settings, withheld, unusable)
        context.write(tables.BIOMASS, [_with_caveat(row, caveats) for row in totals])
        _write_details(context, marts, estimate)

    if all(frame["estimate"].isna().all() for frame in context.frames[tables.BIOMASS.name]):
        first = next(check for check in context.checks if check.status == "fail")
        raise OpilioError(f"No total could be estimated. {first.description}")


def _refuse_huge_maps(tasks: Iterable[YearTask]) -> None:
    n_rows = sum(
        len(polygon.nodes_xy_km) * len(task.tows.density)
        for task in tasks
        for polygon in task.polygons
        if polygon.is_outermost
    )
    if n_rows > MOST_MAP_ROWS:
        raise OpilioError(
            f"The maps would have {n_rows:,} rows (nodes × categories × years), and the limit is "
            f"{MOST_MAP_ROWS:,}. Raise biomass.grid.cell_km."
        )


def _totals(
    estimate: YearEstimate,
    marts: SurveyMarts,
    settings: BiomassSettings,
    withheld: Mapping[tuple[int, str], str],
    unusable: Mapping[str | None, str],
) -> Iterator[dict[str, Any]]:
    """A row for every category and polygon: what has no estimate says why."""
    areas = list(zip(marts.polygons["polygon"], marts.polygons["area_km2"], strict=True))
    for category, unit in marts.units.items():
        for polygon, area_km2 in areas:
            total = estimate.totals.get((category, polygon), {})
            yield {
                **dict.fromkeys(tables.BIOMASS.field_names),
                **total,
                "year": estimate.year,
                "category": category,
                "polygon": polygon,
                "unit": unit,
                "area_km2": area_km2,
                "status": _status(total, settings),
                "note": withheld.get((estimate.year, category))
                or unusable.get(polygon)
                or estimate.reasons.get((category, polygon))
                or (estimate.caveat(category, polygon) if total else _NOT_RECORDED),
            }


def _with_caveat(row: dict[str, Any], caveats: Mapping[tuple[int, str], str]) -> dict[str, Any]:
    if row["estimate"] is None or not (caveat := caveats.get((row["year"], row["category"]))):
        return row
    return {**row, "note": " ".join(filter(None, (row["note"], caveat)))}


def _status(total: Mapping[str, Any], settings: BiomassSettings) -> str:
    if not total:
        return "not_estimated"
    if "se" not in total:
        return "all_zero"
    return "partial_coverage" if total["coverage"] < settings.coverage.warn_under else "ok"


def _write_details(context: JobContext, marts: SurveyMarts, estimate: YearEstimate) -> None:
    nodes = marts.nodes.drop(columns=["polygon", "area_km2"])
    first_node = marts.nodes["polygon"].drop_duplicates()
    for name, rows in estimate.frames.items():
        if name == "maps":
            places = rows.pop("node") + _look_up(rows["polygon"], first_node, first_node.index)
            rows = pd.concat([rows, nodes.take(places).reset_index(drop=True)], axis=1)
        units = _look_up(rows["category"], marts.units, marts.units.values())
        context.write(_DETAIL_TABLES[name], rows.assign(unit=units))


def _look_up(names: pd.Series, keys: Iterable[str], values: Iterable[Any]) -> Any:
    """`Series.map` would make a Python object of every name."""
    codes, distinct = names.factorize()
    return pd.Series(list(values), list(keys))[distinct].array.take(codes)
