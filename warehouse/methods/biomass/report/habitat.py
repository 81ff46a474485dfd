"""Temperature against depth, and density against each: Figures 3 to 5 of Wade et al. (2013)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from warehouse.report.page import Page, ReportSection
from warehouse.report.style import COLOURS
from warehouse.report.survey_terms import category_name, density_unit
from warehouse.settings.sections.report import ReportSettings

_MOST_BINS = 14
_LEAST_TOWS_A_BOX = 5


def write(page: Page) -> None:
    tows = page.query(
        """select category, unit, density_per_km2, bottom_temperature_c, density.depth_m
        from marts.survey_density as density join marts.survey_tow using (tow_key)
        qualify category = arg_min(category, (category <> ?, category)) over ()""",
        page.settings.section(ReportSettings).survey_category,
    )
    if tows.empty:
        return
    name = category_name(page, tows["category"].iloc[0])
    labels = {
        "depth_m": page.t("Depth (m)", "Profondeur (m)"),
        "bottom_temperature_c": page.t("Bottom temperature (°C)", "Température au fond (°C)"),
        "density_per_km2": density_unit(page, tows["unit"].iloc[0]),
    }
    depth, temperature, density = labels
    pairs = [(depth, temperature), (depth, density), (temperature, density)]
    pairs = [(x, y) for x, y in pairs if tows[[x, y]].dropna()[x].nunique() >= _LEAST_TOWS_A_BOX]
    if not pairs:
        return
    caption = page.t(
        f"Depth, temperature and density ({name}) at the tows of all years. Boxes hold the middle "
        f"half of a class's tows and whiskers 90%; a triangle is the mean. Classes of under "
        f"{_LEAST_TOWS_A_BOX} tows are left out.",
        f"Profondeur, température et densité ({name}) aux traits de toutes les années. Les boîtes "
        "contiennent la moitié centrale des traits d’une classe, et les moustaches 90\u202f%; le "
        f"triangle est la moyenne. Les classes de moins de {_LEAST_TOWS_A_BOX} traits sont omises.",
    )
    with page.figure("survey_habitat", caption, len(pairs), 1, 1.9) as (_, panels):
        for axes, (x, y) in zip(panels, pairs, strict=True):
            known = tows[[x, y]].dropna()
            _boxes(axes, known[x], known[y])
            axes.set(xlabel=labels[x], ylabel=labels[y])


def _boxes(axes: Axes, x: pd.Series, y: pd.Series) -> None:
    edges = np.asarray(MaxNLocator(_MOST_BINS).tick_values(*x.quantile([0.005, 0.995])))
    width = edges[1] - edges[0]
    middles = edges[0] + width * (np.floor((x - edges[0]) / width) + 0.5)
    boxes = {at: own for at, own in y.groupby(middles) if len(own) >= _LEAST_TOWS_A_BOX}
    if boxes:
        axes.boxplot(
            list(boxes.values()),
            positions=list(boxes),
            widths=0.7 * width,
            whis=(5, 95),
            showfliers=False,
            showmeans=True,
            manage_ticks=False,
            medianprops={"color": COLOURS[1]},
            meanprops={"markerfacecolor": COLOURS[0], "markeredgecolor": COLOURS[0]},
        )


REPORT_SECTIONS = (
    ReportSection(13, ("Depth and temperature", "Profondeur et température"), write, "biomass"),
)
