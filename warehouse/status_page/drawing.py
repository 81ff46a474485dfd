"""Lays out the page's map and charts as coordinates, which the template writes as SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from warehouse.report.language import Language
from warehouse.status_page.facts import Facts, Row

MAP_WIDTH, MAP_HEIGHT = 900, 440
CHART_WIDTH, CHART_HEIGHT = 300, 130
_MARGIN_DEG = 0.15


@dataclass(frozen=True)
class Map:
    land: list[str]
    # Each outline's name, its points, and where its name goes.
    areas: list[tuple[str, str, tuple[float, float]]]
    # By the suspect's place in the list.
    dots: dict[int, tuple[float, float]]


@dataclass(frozen=True)
class Chart:
    latest: Row
    # The latest season comes last.
    seasons: list[tuple[int, str]]
    top_t: float
    quota_y: float | None
    months: list[tuple[int, str]]


def draw_map(facts: Facts, suspects: Sequence[Row]) -> Map | None:
    """Around the suspect positions. A wild one is drawn at the edge, not to shrink the rest."""
    placed = {n: row for n, row in enumerate(suspects) if row["longitude"] and row["latitude"]}
    if not placed:
        return None
    middle = sorted(row["longitude"] for row in placed.values())[len(placed) // 2]

    def east(longitude: float) -> float:
        return (longitude - middle + 180) % 360 - 180

    west, far_east = _limits(east(row["longitude"]) for row in placed.values())
    south, north = _limits(row["latitude"] for row in placed.values())
    squeeze = max(math.cos(math.radians((south + north) / 2)), 0.1)
    scale = min(MAP_WIDTH / ((far_east - west) * squeeze), MAP_HEIGHT / (north - south))

    def xy(longitude: float, latitude: float, *_: float) -> tuple[float, float]:
        x = MAP_WIDTH / 2 + (east(longitude) - (west + far_east) / 2) * squeeze * scale
        return x, MAP_HEIGHT / 2 - (latitude - (south + north) / 2) * scale

    def outlines(
        rings: Iterable[tuple[str, list[list[float]]]],
    ) -> Iterator[tuple[str, str, tuple[float, float]]]:
        for name, ring in rings:
            xs, ys = zip(*(xy(*vertex) for vertex in ring), strict=True)
            if max(xs) > 0 and min(xs) < MAP_WIDTH and max(ys) > 0 and min(ys) < MAP_HEIGHT:
                (left, top), (right, bottom) = _inside(min(xs), min(ys)), _inside(max(xs), max(ys))
                yield (
                    name,
                    _points(zip(xs, ys, strict=True)),
                    ((left + right) / 2, (top + bottom) / 2),
                )

    dots = {n: _inside(*xy(row["longitude"], row["latitude"])) for n, row in placed.items()}
    return Map([points for _, points, _ in outlines(facts.land)], list(outlines(facts.areas)), dots)


def _limits(degrees: Iterable[float]) -> tuple[float, float]:
    ordered = sorted(degrees)
    near = [each for each in ordered if abs(each - ordered[len(ordered) // 2]) < 10]
    margin = max(_MARGIN_DEG, (near[-1] - near[0]) / 8)
    return near[0] - margin, near[-1] + margin


def _inside(x: float, y: float) -> tuple[float, float]:
    return round(min(max(x, 6), MAP_WIDTH - 6), 1), round(min(max(y, 6), MAP_HEIGHT - 6), 1)


def draw_charts(language: Language, quota_use: Sequence[Row]) -> list[Chart]:
    """One for each stock and zone: landings to date, against the seasons before."""
    zones = [list(rows) for _, rows in groupby(quota_use, lambda r: (r["stock"], r["area"]))]
    return [_chart(language, weeks) for weeks in zones]


def _chart(language: Language, weeks: list[Row]) -> Chart:
    latest = weeks[-1]

    def day_number(row: Row) -> int:
        return int((row["landed_to"] - date(row["year"], 1, 1)).days)

    first, last = min(map(day_number, weeks)) - 7, max(map(day_number, weeks)) + 7
    top_t = max(latest["quota_t"] or 0, *(row["known_t"] for row in weeks)) or 1

    def xy(day: int, tonnes: float) -> tuple[float, float]:
        return CHART_WIDTH * (day - first) / (last - first), CHART_HEIGHT * (1 - tonnes / top_t)

    seasons = []
    for year, rows in groupby(weeks, lambda row: row["year"]):
        points = [(day_number(row), row["known_t"]) for row in rows]
        seasons.append((year, _points(xy(*each) for each in [(points[0][0] - 7, 0), *points])))
    new_year = date(latest["year"], 1, 1).toordinal()
    firsts = [day for day in range(first, last) if date.fromordinal(new_year + day).day == 1]
    months = [
        (round(xy(day, 0)[0]), language.day(date.fromordinal(new_year + day)))
        for day in firsts[:: 1 + len(firsts) // 5]
    ]
    quota_y = None if latest["quota_t"] is None else round(xy(0, latest["quota_t"])[1], 1)
    return Chart(latest, seasons, top_t, quota_y, months)


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
