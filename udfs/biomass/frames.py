"""The kriged totals of a survey, for every year, category and polygon."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from udfs.biomass.effects import with_effects
from udfs.biomass.inputs import Method, YearTask
from udfs.biomass.survey import Options, SurveyMarts, year_tasks
from udfs.biomass.year import YearEstimate, estimate_year, widen_upper_limits
from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.parallel import MapFits
from udfs.result import Result, ResultBuilder

# The maps are held in memory until the run is recorded.
_MOST_MAP_ROWS = 20_000_000
_NOT_RECORDED = "No crab or catch of this year is loaded for the category."


@dataclass(frozen=True)
class DataFaults:
    """What was found in the survey before any kriging."""

    # They come back among the result's checks, each with the tonnes that it puts at stake.
    checks: Sequence[Check]
    # By year and category: why there must be no total, and what must be read with one.
    withheld: Mapping[tuple[int, str], str]
    caveats: Mapping[tuple[int, str], str]
    # By polygon, why it cannot be used.
    unusable: Mapping[str | None, str]


@dataclass(frozen=True, repr=False, eq=False)
class KrigedTotals(Result):
    title = "Kriged totals"

    # A figure that no total has, such as pykrige_estimate, has no column.
    totals: pd.DataFrame
    maps: pd.DataFrame
    lags: pd.DataFrame
    variograms: pd.DataFrame
    residuals: pd.DataFrame


def krige_survey(
    marts: SurveyMarts, faults: DataFaults, options: Options, map_fits: MapFits
) -> KrigedTotals:
    tasks = year_tasks(marts, options, faults.withheld, faults.unusable)
    _refuse_huge_maps(tasks)
    fitted: dict[int, YearEstimate] = {}
    # The latest first, since PyKrige makes them the slowest.
    for each in map_fits(estimate_year, tasks[::-1], "Kriging years"):
        fitted.setdefault(each.year, YearEstimate(each.year)).add(each)
    widen_upper_limits(fitted.values())
    result = ResultBuilder()
    for year in marts.years["year"]:
        estimate = fitted.get(year, YearEstimate(year))
        of_data = [check for check in faults.checks if check.year == year]
        result.record(with_effects(of_data + estimate.checks, estimate, marts.units))
        totals = _totals(estimate, marts, options.method, faults)
        result.add("totals", [_with_caveat(row, faults.caveats) for row in totals])
        _add_details(result, marts, estimate)
    return result.build(KrigedTotals)


def _refuse_huge_maps(tasks: Iterable[YearTask]) -> None:
    n_rows = sum(
        len(polygon.nodes_xy_km) * len(task.tows.density)
        for task in tasks
        for polygon in task.polygons
        if polygon.is_outermost
    )
    if n_rows > _MOST_MAP_ROWS:
        raise EstimationError(
            f"The maps would have {n_rows:,} rows (nodes × categories × years), and the limit is "
            f"{_MOST_MAP_ROWS:,}. Raise biomass.grid.cell_km."
        )


def _totals(
    estimate: YearEstimate, marts: SurveyMarts, method: Method, faults: DataFaults
) -> Iterator[dict[str, Any]]:
    """A row for every category and polygon: what has no estimate says why."""
    areas = list(zip(marts.polygons["polygon"], marts.polygons["area_km2"], strict=True))
    for category, unit in marts.units.items():
        for polygon, area_km2 in areas:
            total = estimate.totals.get((category, polygon), {})
            yield {
                **total,
                "year": estimate.year,
                "category": category,
                "polygon": polygon,
                "unit": unit,
                "area_km2": area_km2,
                "status": _status(total, method),
                "note": faults.withheld.get((estimate.year, category))
                or faults.unusable.get(polygon)
                or estimate.reasons.get((category, polygon))
                or (estimate.caveat(category, polygon) if total else _NOT_RECORDED),
            }


def _with_caveat(row: dict[str, Any], caveats: Mapping[tuple[int, str], str]) -> dict[str, Any]:
    if "estimate" not in row or not (caveat := caveats.get((row["year"], row["category"]))):
        return row
    return {**row, "note": " ".join(filter(None, (row["note"], caveat)))}


def _status(total: Mapping[str, Any], method: Method) -> str:
    if not total:
        return "not_estimated"
    if "se" not in total:
        return "all_zero"
    return "partial_coverage" if total["coverage"] < method.warn_under_coverage else "ok"


def _add_details(result: ResultBuilder, marts: SurveyMarts, estimate: YearEstimate) -> None:
    nodes = marts.nodes.drop(columns=["polygon", "area_km2"])
    first_node = marts.nodes["polygon"].drop_duplicates()
    for name, rows in estimate.frames.items():
        if name == "maps":
            places = rows.pop("node") + _look_up(rows["polygon"], first_node, first_node.index)
            rows = pd.concat([rows, nodes.take(places).reset_index(drop=True)], axis=1)
        units = _look_up(rows["category"], marts.units, marts.units.values())
        result.add(name, rows.assign(unit=units))


def _look_up(names: pd.Series, keys: Iterable[str], values: Iterable[Any]) -> Any:
    """`Series.map` would make a Python object of every name."""
    codes, distinct = names.factorize()
    return pd.Series(list(values), list(keys))[distinct].array.take(codes)
