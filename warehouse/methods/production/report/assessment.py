"""Each stock's status, catch options, parameters and fit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from udfs.production.kobe import draw_kobe
from warehouse.methods.production.report.stock import StockResults, each_stock
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, DASHES, GREY, MARKERS, year_axis

_PARAMETERS = {
    "msy": ("Maximum sustainable yield", "Rendement maximal durable"),
    "bmsy": ("Bmsy", "Brmd"),
    "fmsy": ("Fmsy, per year", "Frmd, par an"),
    "growth_rate": ("Growth rate, per year", "Taux de croissance, par an"),
    "carrying_capacity": ("Carrying capacity", "Capacité de charge"),
    "shape": ("Shape", "Forme"),
    "initial_depletion": ("First biomass over capacity", "Biomasse initiale sur la capacité"),
    "catchability": ("Catchability", "Capturabilité"),
    "biomass_sd": ("SD of ln biomass", "Écart type de ln biomasse"),
    "fishing_sd": ("SD of ln F", "Écart type de ln F"),
    "index_sd": ("SD of ln index", "Écart type de ln indice"),
    "catch_sd": ("SD of ln catch", "Écart type de ln capture"),
}


def write(page: Page) -> None:
    for stock in each_stock(page):
        page.heading(stock.title)
        if caveat := stock.caveat():
            page.warning(caveat)
        if not (advice := stock.table("advice")).empty:
            _status_and_projections(stock, advice)
            _options(stock, advice)
        # A refused fit is shown too: it is what the biologist has to mend.
        if not (parameters := stock.table("parameters")).empty:
            _fit(stock, parameters)
            _parameters(stock, parameters)


def _status_and_projections(stock: StockResults, advice: pd.DataFrame) -> None:
    page, status = stock.page, stock.table("status", "year")
    caption = page.t(
        f"{stock.title}. Left: Kobe plot of biomass at the start of each year and that year's "
        "fishing mortality, with the last year's 95% intervals. Right: median biomass under each "
        "rule. The dotted line is the limit.",
        f"{stock.title}. À gauche : diagramme de Kobe de la biomasse en début d’année et de la "
        "mortalité par pêche de l’année, avec les intervalles à 95\u202f% de la dernière. À "
        "droite : biomasse médiane selon chaque règle. Le pointillé est la limite.",
    )
    with page.figure(stock.exhibit("kobe"), caption, 2, row_height_in=3.0) as (_, (kobe, ahead)):
        draw_kobe(kobe, status, stock.row.limit_b_bmsy)
        kobe.set(xlabel=stock.b_bmsy, ylabel=stock.f_fmsy)
        recent = status.tail(11).set_index("year")["b_bmsy"]
        ahead.plot(recent, color="black")
        for k, (rule, own) in enumerate(advice.groupby("rule", sort=False)):
            ahead.plot(
                [recent.index[-1], *(own["year"] + 1)],
                [recent.iloc[-1], *own["next_b_bmsy"]],
                color=COLOURS[k % len(COLOURS)],
                marker=MARKERS[k % len(MARKERS)],
                label=stock.rule(rule),
            )
        ahead.axhline(1, color=GREY, lw=0.8)
        ahead.axhline(stock.row.limit_b_bmsy, color="black", lw=0.8, ls=":")
        ahead.set(xlabel=page.t("Year", "Année"), ylabel=stock.b_bmsy, ylim=(0, None))
        ahead.legend()
        year_axis(ahead.xaxis, 5)


def _options(stock: StockResults, advice: pd.DataFrame) -> None:
    page, year = stock.page, advice["year"].min()
    rows = advice[advice["year"] == year].assign(rule=lambda own: own["rule"].map(stock.rule))
    risks = {
        "p_above_fmsy": page.t("F over Fmsy", "F au-dessus de Frmd"),
        "p_below_bmsy": page.t("B under Bmsy", "B sous Brmd"),
        "p_below_limit": page.t("B under the limit", "B sous la limite"),
    }
    rows[list(risks)] *= 100
    columns = [
        Column("rule", page.t("Rule", "Règle")),
        Column("catch", page.t("Catch", "Capture") + f" ({stock.unit})"),
        Column("f_fmsy", stock.f_fmsy, 2),
        Column("next_b_bmsy", f"{stock.b_bmsy}, {year + 1}", 2),
        *(Column(key, f"{label} (%)", 0) for key, label in risks.items()),
        Column("years_to_rebuild", page.t("Rebuilt in (years)", "Rétabli en (ans)"), 0),
    ]
    level = page.number(stock.row.rebuilt_b_bmsy, 2)
    caption = page.t(
        f"{stock.title}: catch options for {year}, and the chances if that catch is taken. The "
        f"stock is rebuilt at {level} Bmsy; a dash means not within 50 years.",
        f"{stock.title} : options de capture pour {year}, et probabilités si cette capture est "
        f"prise. Le stock est rétabli à {level} Brmd; un tiret signifie pas avant 50 ans.",
    )
    page.table(stock.exhibit("options"), caption, rows, columns)


def _fit(stock: StockResults, parameters: pd.DataFrame) -> None:
    page, fit = stock.page, stock.table("fit", "index_name nulls first, time")
    caption = page.t(
        f"{stock.title}: each index over its mean, with its fit; one-step-ahead residuals; the "
        "production curve, with each year's catch; and B/Bmsy as it seemed in earlier years.",
        f"{stock.title} : chaque indice sur sa moyenne, avec son ajustement; résidus à un pas; "
        "courbe de production, avec la capture de chaque année; B/Brmd tel qu’estimé les années "
        "passées.",
    )
    with page.figure(stock.exhibit("fit"), caption, 4, 2, 2.1) as (_, grid):
        indices, residuals, curve, peels = grid
        for k, (name, own) in enumerate(fit.groupby("index_name", dropna=False, sort=False)):
            style: Any = {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}
            label = page.t("Catch", "Capture") if pd.isna(name) else name
            residuals.plot(own["time"], own["residual"], ls="", label=label, **style)
            if pd.notna(name):
                scaled = own[["observed", "fitted"]] / own["observed"].mean()
                indices.plot(own["time"], scaled["observed"], ls="", **style)
                indices.plot(own["time"], scaled["fitted"], color=style["color"])
        indices.set(ylabel=page.t("Relative index", "Indice relatif"), ylim=(0, None))
        residuals.axhline(0, color=GREY, lw=0.8)
        residuals.set_ylabel(page.t("Residual (SD)", "Résidu (écarts types)"))
        residuals.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 0.97))
        status = stock.table("status", "year")
        _curve(stock, curve, parameters, status)
        peels.plot(status["year"], status["b_bmsy"], color="black")
        earlier = stock.table("retrospective").query("quantity == 'b_bmsy'")
        peels.plot(earlier["year"] + 1, earlier["estimate"], "o", color=COLOURS[1])
        peels.set(ylabel=stock.b_bmsy, ylim=(0, None))
        for axes in (indices, residuals, peels):
            axes.set_xlabel(page.t("Year", "Année"))
            year_axis(axes.xaxis, 5)


def _curve(stock: StockResults, axes: Axes, parameters: pd.DataFrame, status: pd.DataFrame) -> None:
    value = parameters.set_index("parameter")["estimate"]
    share, bend = np.linspace(1e-6, 1, 200), value["shape"] - 1 or 1e-9
    biomass = share * value["carrying_capacity"]
    axes.plot(biomass, -value["growth_rate"] * biomass * np.expm1(bend * np.log(share)) / bend)
    axes.plot(status["biomass"], status["fitted_catch"], ".", color=GREY)
    axes.axvline(value["bmsy"], color="black", lw=0.8, ls=DASHES[1])
    axes.locator_params(nbins=4)
    axes.set(xlim=(0, None), ylim=(0, None), ylabel=f"Production ({stock.unit})")
    axes.set_xlabel(stock.page.t("Biomass", "Biomasse") + f" ({stock.unit})")


def _parameters(stock: StockResults, parameters: pd.DataFrame) -> None:
    page = stock.page
    rows = pd.concat([parameters[parameters["parameter"] == name] for name in _PARAMETERS])
    labels = []
    for row in rows.itertuples():
        detail = (
            stock.unit if row.parameter in ("msy", "bmsy", "carrying_capacity") else row.index_name
        )
        labels.append(
            page.t(*_PARAMETERS[row.parameter]) + (f" ({detail})" if pd.notna(detail) else "")
        )
    columns = [
        Column("label", page.t("Parameter", "Paramètre")),
        Column("estimate", page.t("Estimate", "Estimation")),
        Column("ci_low", page.t("Lower limit", "Limite inférieure")),
        Column("ci_high", page.t("Upper limit", "Limite supérieure")),
        Column("is_fixed", page.t("Fixed", "Fixé")),
    ]
    caption = page.t(
        f"{stock.title}: reference points and parameters, with 95% intervals.",
        f"{stock.title} : points de référence et paramètres, avec intervalles à 95\u202f%.",
    )
    rows = rows.assign(label=labels).replace(np.inf, np.nan)
    page.table(stock.exhibit("parameters"), caption, rows, columns)


REPORT_SECTIONS = (
    ReportSection(
        80, ("Surplus production model", "Modèle de production excédentaire"), write, "production"
    ),
)
