"""The standard panels of an advisory report: catch, biomass, exploitation and recruitment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from warehouse.report.page import Block, Page
from warehouse.report.style import COLOURS, DASHES, GREY, MARKERS, year_axis


@dataclass(frozen=True)
class Line:
    """Values by year. A year that is absent or NaN leaves a gap."""

    label: str
    values: pd.Series
    low: pd.Series | None = None
    high: pd.Series | None = None
    as_bars: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    lines: Sequence[Line]
    # Level lines, by label.
    references: Mapping[str, float] = field(default_factory=dict)


def draw_panels(page: Page, name: str, caption: str, panels: Sequence[Panel]) -> Block:
    with page.figure(name, caption, len(panels), 2, 1.85, sharex=True) as (figure, grid):
        for letter, axes, panel in zip(ascii_uppercase, grid, panels, strict=False):
            shown = [line for line in panel.lines if line.values.notna().any()]
            for index, line in enumerate(shown):
                _draw(axes, line, index)
            for index, (label, level) in enumerate(panel.references.items(), start=1):
                style: Any = DASHES[index]
                axes.axhline(level, color="black", lw=0.8, ls=style, label=label)
            if not shown:
                absent = page.t("Not available", "Non disponible")
                axes.text(0.5, 0.5, absent, ha="center", color=GREY, transform=axes.transAxes)
            if (n_keys := len(shown) + len(panel.references)) > 1:
                axes.set_ylim(0, (1.2 if n_keys < 4 else 1.35) * axes.get_ylim()[1])
                columns = 3 if n_keys < 4 else 2
                axes.legend(ncols=columns, loc="upper center", columnspacing=1, borderaxespad=0)
            axes.set(title=f"({letter}) {panel.title}", ylabel=panel.unit, ylim=(0, None))
            year_axis(axes.xaxis, 5)
        figure.supxlabel(page.t("Year", "Année"))
    return page.blocks.pop()


def every_year(rows: pd.DataFrame) -> pd.DataFrame:
    """Indexed by year, with an empty row for each year that is absent, which breaks a line."""
    return rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))


def draw_totals(
    axes: Axes, rows: pd.DataFrame, scale: float, has_caveat: pd.Series, label: str = ""
) -> None:
    """Each year's estimate and interval. One that has a caveat gets an open circle."""
    rows = every_year(rows.assign(has_caveat=has_caveat))
    estimate = rows["estimate"] / scale
    axes.vlines(rows.index, rows["ci_low"] / scale, rows["ci_high"] / scale, GREY, lw=0.8)
    axes.plot(estimate, marker="o", color=COLOURS[0], label=label)
    axes.plot(estimate[rows["has_caveat"].eq(True)], "o", color=COLOURS[0], mfc="white")
    year_axis(axes.xaxis, 4)


def _draw(axes: Axes, line: Line, index: int) -> None:
    years = range(int(line.values.index.min()), int(line.values.index.max()) + 1)
    values, colour = line.values.reindex(years).astype(float), COLOURS[index % len(COLOURS)]
    if line.as_bars:
        axes.bar(years, values, color=colour, alpha=0.6, label=line.label)
        return
    marker = MARKERS[index % len(MARKERS)]
    axes.plot(values, marker=marker, markersize=2.5, color=colour, label=line.label)
    if line.low is not None and line.high is not None:
        low, high = (limit.reindex(years).astype(float) for limit in (line.low, line.high))
        axes.vlines(years, low, high, colour, lw=0.7, alpha=0.7)
