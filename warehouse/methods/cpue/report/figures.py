"""Figures of the commercial fishery, a panel for each area."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from warehouse.report.page import Page
from warehouse.report.panels import every_year
from warehouse.report.style import COLOURS, GREY, year_axis

_PANELS_PER_FIGURE = 6


def area_panels(
    page: Page, name: str, caption: str, rows: pd.DataFrame, x_label: str, y_label: str
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Each area's panel and rows, in figures that fit a page and share their legend."""
    areas = list(rows.groupby("area"))
    for start in range(0, len(areas), _PANELS_PER_FIGURE):
        some = areas[start : start + _PANELS_PER_FIGURE]
        height_in = 2.7 if len(some) <= 2 else 2.1
        with page.figure(name, caption, len(some), 2, height_in) as (figure, panels):
            legend: dict[str, Artist] = {}
            for axes, (area, own) in zip(panels, some, strict=True):
                axes.set_title(page.t(f"Area {area}", f"Zone {area}"))
                yield axes, own
                handles, labels = axes.get_legend_handles_labels()
                legend |= dict(zip(labels, handles, strict=True))
            if legend:
                handles = list(legend.values())
                figure.legend(handles, list(legend), loc="outside upper center", ncols=4)
            figure.supxlabel(x_label)
            figure.supylabel(y_label)


def year_panels(
    page: Page, name: str, caption: str, rows: pd.DataFrame, y_label: str
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    for axes, own in area_panels(page, name, caption, rows, page.t("Year", "Année"), y_label):
        yield axes, own
        axes.set_xlim(rows["year"].min() - 0.5, rows["year"].max() + 0.5)
        year_axis(axes.xaxis, 6)


def index_series(page: Page, index: pd.DataFrame) -> None:
    """Figure 5."""
    caption = page.t(
        "Raw, soak-corrected and standardised catch per trap, each divided by its mean. Bars are "
        "95% intervals.",
        "Prise par casier brute, corrigée pour l’immersion et standardisée, chacune divisée par sa "
        "moyenne. Les barres sont les intervalles à 95\u202f%.",
    )
    label = page.t("Catch per trap (mean = 1)", "Prise par casier (moyenne = 1)")
    shown = index.dropna(subset="standardised")
    for axes, rows in year_panels(page, "cpue_index", caption, shown, label):
        rows = every_year(rows)
        for column, name, style, colour in (
            ("raw_kg_per_trap", page.t("Raw", "Brute"), "o:", COLOURS[1]),
            ("corrected_kg_per_trap", page.t("Corrected", "Corrigée"), "^--", COLOURS[2]),
        ):
            relative = rows[column] / rows[column].mean()
            axes.plot(relative, style, color=colour, mfc="white", lw=0.9, label=name)
        axes.vlines(rows.index, rows["ci_low"], rows["ci_high"], COLOURS[0], lw=0.9)
        name = page.t("Standardised", "Standardisée")
        axes.plot(rows["standardised"], "o-", color=COLOURS[0], label=name)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def soak_series(page: Page, seasons: pd.DataFrame) -> None:
    """Figure 2."""
    caption = page.t(
        "Mean soak time of the usable activities, with one standard deviation each way.",
        "Durée d’immersion moyenne des activités retenues, plus ou moins un écart type.",
    )
    label = page.t("Soak time (days)", "Durée d’immersion (jours)")
    shown = seasons.dropna(subset="mean_soak_days")
    for axes, rows in year_panels(page, "mean_soak_time", caption, shown, label):
        rows = every_year(rows)
        mean, sd = rows["mean_soak_days"], rows["sd_soak_days"]
        axes.vlines(rows.index, mean - sd, mean + sd, GREY, lw=0.8)
        axes.plot(mean, "o-")
        axes.set_ylim(0, None)


def closing_days(page: Page, seasons: pd.DataFrame) -> None:
    """Figure 3."""
    caption = page.t(
        "The day by which 85% of the year’s landings were in. Day 152 is 1 June.",
        "Jour où 85\u202f% des débarquements de l’année ont été atteints. Le jour 152 est le "
        "1er juin.",
    )
    label = page.t("Day of the year", "Jour de l’année")
    shown = seasons.dropna(subset="day_85_percent_landed")
    for axes, rows in year_panels(page, "day_85_percent_landed", caption, shown, label):
        axes.plot(every_year(rows)["day_85_percent_landed"], "o-")


def area_map(page: Page) -> None:
    """Figure 1."""
    areas = page.query(
        """select area, st_x(st_pointonsurface(geometry)) as longitude,
            st_y(st_pointonsurface(geometry)) as latitude,
            [st_asgeojson(part.geom)::varchar for part in st_dump(geometry)] as shapes
        from marts.fishing_area order by st_area(geometry) desc"""
    )
    if areas.empty:
        return
    caption = page.t("The fishing areas.", "Les zones de pêche.")
    with page.figure("fishing_areas", caption, row_height_in=3.8) as (_, (axes,)):
        for area in areas.itertuples():
            for shape in area.shapes:
                ring = np.array(json.loads(shape)["coordinates"][0])[:, :2]
                axes.fill(*ring.T, facecolor="#e4eef5", edgecolor=GREY, lw=0.5)
            axes.text(area.longitude, area.latitude, area.area, ha="center", va="center")
        axes.set(
            xlabel=page.t("Longitude (degrees east)", "Longitude (degrés est)"),
            ylabel=page.t("Latitude (degrees north)", "Latitude (degrés nord)"),
            aspect=1 / np.cos(np.radians(areas["latitude"].mean())),
        )
