"""The map of catch rates. Its table holds only the cells that keep the vessel rules."""

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize

from warehouse.methods.cpue.report.units import rate_label
from warehouse.methods.cpue.settings import CpueSettings
from warehouse.report.fishery import open_seasons
from warehouse.report.maps import outer_rings
from warehouse.report.page import Page
from warehouse.report.style import GREY

_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def catch_rate_maps(page: Page) -> None:
    for unit in ("kg", "count"):
        cells = page.query(
            f"""select *, raw_{unit}_per_trap as rate from results.cpue_grid where rate is not null
            qualify dense_rank() over (order by year desc) <= ? order by all""",
            page.settings.section(CpueSettings).map.years,
        )
        if not cells.empty:
            _draw(page, cells, unit)


def _draw(page: Page, cells: pd.DataFrame, unit: str) -> None:
    side_deg = cells["side_deg"].iloc[0]
    minutes = page.number(round(60 * side_deg, 2))
    caption = page.t(
        f"Raw catch per trap in cells of {minutes}′. A blank cell was not fished, or is withheld.",
        f"Prise brute par casier, par cellule de {minutes}′. Une cellule vide n’a pas été pêchée, "
        "ou est masquée.",
    )
    corners = cells[["west_deg", "south_deg"]].to_numpy()[:, np.newaxis] + side_deg * _CORNERS
    areas, coast = outer_rings(page, "fishing"), outer_rings(page, "coastline")
    if np.ptp(cells["west_deg"]) > 180:
        corners[cells["west_deg"] < 0, :, 0] += 360
        for ring in (*areas, *coast):
            ring[:, 0] %= 360
    low, high = corners.min(axis=(0, 1)) - 2 * side_deg, corners.max(axis=(0, 1)) + 2 * side_deg
    scale, years = Normalize(0, cells["rate"].max()), sorted(set(cells["year"]))
    shared = {"sharex": True, "sharey": True}
    with page.figure("catch_rate_map", caption, len(years), 2, 2.6, **shared) as (figure, panels):
        for axes, year in zip(panels, years, strict=True):
            own = (cells["year"] == year).to_numpy()
            squares = PolyCollection(list(corners[own]), array=cells["rate"][own], norm=scale)
            axes.add_collection(squares)
            axes.add_collection(PolyCollection(areas, facecolors="none", edgecolors=GREY, lw=0.5))
            axes.add_collection(PolyCollection(coast, facecolors="#e3ded3", edgecolors="none"))
            axes.set(
                title=open_seasons(page).get(year, str(year)),
                xlim=(low[0], high[0]),
                ylim=(low[1], high[1]),
            )
            axes.set_aspect(1 / np.cos(np.radians((low[1] + high[1]) / 2)))
            axes.locator_params(nbins=4)
        figure.colorbar(squares, ax=panels, label=rate_label(page, [unit]), shrink=0.8)
        figure.supxlabel(page.t("Longitude (degrees east)", "Longitude (degrés est)"))
        figure.supylabel(page.t("Latitude (degrees north)", "Latitude (degrés nord)"))
