"""The look of every figure: colour-blind-safe, legible in grey, numbers in the page's language."""

from functools import lru_cache
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from warehouse.report.language import Language

# Okabe and Ito's palette, with a marker and a dash for each colour.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))
GREY = "#666666"
WIDTH_IN = 7.2

RC_PARAMS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    # No panel has labels along its top. Left to itself, Matplotlib measures them at every drawing.
    "axes.titley": 1.0,
    "figure.labelsize": 9,
    "font.size": 8.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.markersize": 3.5,
    "lines.linewidth": 1.3,
    "image.cmap": "viridis",
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "opilio",
    # A name from a user's file may hold dollar signs.
    "text.parse_math": False,
}


class _LocalNumbers(Formatter):
    def __init__(self, language: Language, is_log: bool) -> None:
        self.language = language
        self.is_log = is_log
        self.digits = 0

    def set_locs(self, locs: Any) -> None:
        super().set_locs(locs)
        self.digits = _digits_needed(*locs)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.language.number(x, _digits_needed(x) if self.is_log else self.digits)


@lru_cache(maxsize=1024)
def _digits_needed(*values: float) -> int:
    return next((d for d in range(12) if np.allclose(values, np.round(values, d), 1e-6, 1e-14)), 12)


def year_axis(axis: Axis, most_ticks: int = 7) -> None:
    """Whole years, with no thousands separator."""
    axis.set_major_locator(
        MaxNLocator(most_ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    axis.set_major_formatter("{x:.0f}")


def pin_empty_labels(figure: Figure) -> None:
    """Matplotlib would measure an axis's ticks at every drawing, to place a label that it lacks."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0, 0)


def localise_axes(figure: Figure, language: Language) -> None:
    """Leaves alone any axis that was given its own labels or formatter."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            formatter = axis.get_major_formatter()
            is_log = type(formatter).__name__.startswith("LogFormatter")
            if is_log:
                low, high = sorted(axis.get_view_interval())
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
                axis.set_minor_formatter(NullFormatter())
            if is_log or isinstance(formatter, ScalarFormatter):
                axis.set_major_formatter(_LocalNumbers(language, is_log))
