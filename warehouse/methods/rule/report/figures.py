"""The index over its zones, and the rule with this year's point on it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from warehouse.methods.rule.report.results import Results, capitalised
from warehouse.report.page import Block
from warehouse.report.style import COLOURS, DASHES, GREY, year_axis

# Darker as the stock is worse off, so that they differ in grey too.
_ZONE_COLOURS = {"critical": "#F0B4A0", "cautious": "#FBE9B7", "healthy": "#E6F5EE"}
_POINT_DASHES = {"limit_point": DASHES[1], "upper_point": DASHES[2], "reference": DASHES[3]}


def draw_summary(results: Results) -> Block:
    page, status = results.page, results.status
    curve = page.query("from results.rule_curve order by level")
    steps = page.query("from results.rule_steps").set_index("quantity")
    has_rule = len(curve) > 0 or "index_ratio" in steps.index
    caption = page.t("The index", "L’indice")
    if results.points:
        caption += page.t(" against its reference points", " et ses points de référence")
    if results.index["ci_low"].notna().any():
        caption += page.t(", with its 95% interval", ", avec son intervalle à 95\u202f%")
    if has_rule:
        caption = f"(A) {caption}. (B) " + page.t(
            f"The rule, and the advice for {results.advice['year']}",
            f"La règle, et l’avis pour {results.advice['year']}",
        )
    layout: Any = {"width_ratios": [3, 2]} if has_rule else {}
    with page.figure("rule_summary", f"{caption}.", 1 + has_rule, 2, 3.0, **layout) as drawing:
        figure, (left, *right) = drawing
        _draw_index(left, results)
        for axes in right:
            left.set_title("(A) " + page.t("Index", "Indice"))
            axes.set_title("(B) " + page.t("Rule", "Règle"))
            if len(curve):
                axes.plot(curve["level"] / results.divisor, 100 * curve["harvest_rate"], "k")
                _mark_rate(axes, results, status["estimate"], curve["level"].max())
            else:
                _draw_ratio(axes, results, steps.loc["index_ratio", "value"])
        figure.legend(loc="outside lower center", ncols=3)
    return page.blocks.pop()


def _draw_index(axes: Axes, results: Results) -> None:
    page, names = results.page, ["observed", "estimate", "ci_low", "ci_high"]
    rows = results.index[names].astype(float) / results.divisor
    if results.status["smoother"] == "none":
        axes.vlines(rows.index, rows["ci_low"], rows["ci_high"], COLOURS[0], lw=1, alpha=0.6)
        axes.plot(rows["estimate"], marker="o", label=page.t("Index", "Indice"))
    else:
        label = page.t("Observed", "Observé")
        axes.plot(rows["observed"], "o", color=GREY, mfc="white", label=label, clip_on=False)
        rows = rows.dropna(subset="estimate")
        axes.fill_between(rows.index, rows["ci_low"], rows["ci_high"], fc=COLOURS[0], alpha=0.2)
        axes.plot(rows["estimate"], color=COLOURS[0], label=page.t("Smoothed", "Lissé"))
    highest = max([results.index[names[:2]].max().max(), *results.points.values()])
    top = np.fmin(np.fmax(results.index["ci_high"].max(), highest), 1.6 * highest) * 1.08 or 1
    _draw_zones(results, top, axes.axhspan, axes.axhline, is_labelled=True)
    axes.set(xlabel=page.t("Year", "Année"), ylabel=results.axis_label)
    axes.set_ylim(0, top / results.divisor)
    axes.set_xlim(results.index.index[0] - 0.6, results.index.index[-1] + 0.6)
    year_axis(axes.xaxis, 6)


def _draw_zones(results: Results, top: float, span: Any, line: Any, is_labelled: bool) -> None:
    """`span` and `line` draw along either axis."""
    edges = np.array([0, *results.status[["limit_point", "upper_point"]], top], float)
    for (zone, colour), low, high in zip(_ZONE_COLOURS.items(), edges, edges[1:], strict=False):
        if high > low:
            name = results.zone_name(zone)
            label = results.page.t(f"{capitalised(name)} zone", f"Zone {name}") * is_labelled
            limits = low / results.divisor, high / results.divisor
            span(*limits, fc=colour, zorder=0, label=label)
    for name, level in results.points.items():
        label = capitalised(results.point_name(name)) * is_labelled
        line(level / results.divisor, color="black", lw=0.7, ls=_POINT_DASHES[name], label=label)


def _mark_rate(axes: Axes, results: Results, level: float, top: float) -> None:
    page, rate = results.page, 100 * np.nan_to_num(results.advice["harvest_rate"])
    _draw_zones(results, top, axes.axvspan, axes.axvline, is_labelled=False)
    limits = results.status[["ci_low", "ci_high"]].astype(float) / results.divisor
    axes.plot(limits.to_numpy(), [rate, rate], color=COLOURS[1], lw=1)
    _mark_advice(axes, results, level / results.divisor, rate)
    axes.set_xlim(0, top / results.divisor or 1)
    axes.locator_params("x", nbins=4)
    axes.set_xlabel(results.axis_label)
    axes.set_ylabel(page.t("Harvest rate (%)", "Taux d’exploitation (%)"))


def _draw_ratio(axes: Axes, results: Results, ratio: float) -> None:
    page, top = results.page, max(1.5, 1.2 * ratio)
    axes.plot([0, top], [0, top * results.advice["last_catch_t"]], "k")
    _mark_advice(axes, results, ratio, results.advice["catch_t"])
    axes.set_xlim(0, top)
    axes.set_xlabel(page.t("Ratio of the index", "Rapport de l’indice"))
    axes.set_ylabel(page.t("Catch (t)", "Capture (t)"))


def _mark_advice(axes: Axes, results: Results, x: float, y: float) -> None:
    page, advice = results.page, results.advice
    label = page.t("Advice: ", "Avis : ") + page.tonnes(advice["catch_t"])
    axes.plot(x, y, "D", color=COLOURS[1], markersize=6, clip_on=False, zorder=5, label=label)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
