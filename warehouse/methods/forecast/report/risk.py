"""Stock status against the reference points, and quota risk."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warehouse.methods.forecast.report.options import write_projections, write_rates, write_zones
from warehouse.methods.forecast.report.terms import EXPECTED, RISKS, has_results, top_quota_t
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import every_year
from warehouse.report.style import COLOURS, DASHES, GREY, year_axis
from warehouse.report.survey_terms import category_name

_ROWS_OF_OPTIONS = 12


def write(page: Page) -> None:
    if not has_results(page):
        return
    status = page.query("from results.stock_status order by year")
    advice = page.query("from results.quota_advice order by fishery_year, basis, risk")
    if len(status):
        _status_figure(page, status)
        write_rates(page)
    if len(advice):
        first = advice[advice["fishery_year"] == advice["fishery_year"].min()]
        risk = page.query("from results.quota_risk order by fishery_year, quota_t")
        _next_fishery(page, risk[risk["fishery_year"] == first["fishery_year"].iloc[0]], first)
        write_projections(page)
        write_zones(page)
        if len(first) < len(advice):
            _later_fisheries(page, risk, advice)


def _status_figure(page: Page, status: pd.DataFrame) -> None:
    ahead = page.query("from results.biomass_forecast where period = 'forecast' order by year")
    surveys = every_year(status)
    caption = page.t(
        "Survey estimates with 95% intervals, against the reference points. Wide bars are "
        "the projection's 95% intervals, if the assumed catches are taken.",
        "Estimations du relevé et intervalles à 95\u202f%, par rapport aux points de référence. "
        "Les barres larges sont ceux de la projection, selon les captures supposées.",
    )
    references = {"commercial": ("busr_t", page.t("Busr", "Bprs")), "residual": ("blim_t", "Blim")}
    with page.figure("stock_status", caption, 2) as (figure, panels):
        for axes, (name, (column, label)) in zip(panels, references.items(), strict=True):
            low, high = surveys[f"{name}_ci_low_t"], surveys[f"{name}_ci_high_t"]
            axes.vlines(surveys.index, low, high, GREY, lw=0.8)
            axes.plot(surveys[f"{name}_t"], marker="o", label=page.t("Survey", "Relevé"))
            if len(own := ahead[ahead["category"] == name]):
                axes.vlines(own["year"], own["q025"], own["q975"], COLOURS[0], lw=4, alpha=0.25)
                axes.plot(own["year"], own["median"], "x:", color=COLOURS[0], label="Projection")
            axes.axhline(status[column].iloc[-1], color=COLOURS[1], ls="--", label=label)
            axes.set(title=category_name(page, name), ylabel=page.t("Biomass (t)", "Biomasse (t)"))
            axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
            axes.legend(ncols=3, loc="upper center", columnspacing=1, handlelength=1.6)
            year_axis(axes.xaxis, 5)
        figure.supxlabel(page.t("Survey year", "Année du relevé"))


def _risk_curves(page: Page, axes: Axes, risk: pd.DataFrame, top_t: float) -> None:
    for index, (column, words) in enumerate(RISKS.items()):
        style: Any = DASHES[index]
        axes.plot(risk["quota_t"], 100 * risk[column], ls=style, label=page.t(*words))
    rule_t = risk.loc[risk["is_harvest_rule"], "quota_t"].item()
    axes.axvline(rule_t, color="black", lw=0.8, label=page.t("Harvest rule", "Règle de décision"))
    axes.set(xlim=(0, top_t), ylim=(0, 101))


def _next_fishery(page: Page, risk: pd.DataFrame, advice: pd.DataFrame) -> None:
    year = risk["fishery_year"].iloc[0]
    caption = page.t(
        f"Risk of each quota for the {year} fishery. Dotted lines mark the quotas at set risks of "
        "exceeding the removal reference.",
        f"Risque associé à chaque quota pour la pêche de {year}. Les pointillés marquent les "
        "quotas à des risques donnés de dépasser le taux de prélèvement de référence.",
    )
    marked = advice[advice["basis"] == "removal"]
    with page.figure("quota_risk", caption) as (_, (axes,)):
        _risk_curves(page, axes, risk, top_quota_t(advice))
        for quota_t, level in zip(marked["quota_t"], 100 * marked["risk"], strict=True):
            axes.plot([0, quota_t, quota_t], [level, level, 0], ":", color=GREY, lw=0.8)
        axes.set(xlabel="Quota (t)", ylabel=page.t("Chance (%)", "Probabilité (%)"))
        axes.legend(loc="upper left")

    grid = risk[~risk["is_harvest_rule"]]
    grid = grid[grid["quota_t"].between(0.35 * top_quota_t(advice), 0.75 * top_quota_t(advice))]
    step_t = risk["quota_t"].diff().max()
    every_t = step_t * 2 ** max(0, np.ceil(np.log2(max(len(grid), 1) / _ROWS_OF_OPTIONS)))
    options = pd.concat(
        [
            grid[np.isclose(grid["quota_t"] / every_t, (grid["quota_t"] / every_t).round())],
            advice[advice["basis"].isin(["harvest_rule", "removal"])],
        ]
    ).sort_values("quota_t")
    _risk_table(
        page,
        "quota_options",
        page.t(f"Quota options for {year}.", f"Options de quota pour {year}."),
        options,
    )


def _later_fisheries(page: Page, risk: pd.DataFrame, advice: pd.DataFrame) -> None:
    caption = page.t(
        "Risk in the later fisheries, if the assumed catches are taken before them.",
        "Risque pour les pêches suivantes, si les captures supposées sont prises auparavant.",
    )
    later = list(risk.groupby("fishery_year"))[1:]
    with page.figure("quota_risk_later", caption, len(later), sharey=True) as (figure, panels):
        for axes, (year, own) in zip(panels, later, strict=True):
            _risk_curves(page, axes, own, top_quota_t(advice))
            axes.set(title=str(year), xlabel="Quota (t)")
            axes.locator_params("x", nbins=3)
        panels[0].set_ylabel(page.t("Chance (%)", "Probabilité (%)"))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = page.t(
        "The harvest rule's quota and the assumed catch in each coming fishery.",
        "Quota de la règle de décision et capture supposée pour chaque pêche à venir.",
    )
    if page.settings.section(ForecastSettings).quota.follows_surveys:
        caption += page.t(
            " Later quotas are medians, and their risks allow for each to follow its survey.",
            " Les quotas ultérieurs sont des médianes; leurs risques supposent que chacun suit "
            "son relevé.",
        )
    outlook = advice[advice["basis"].isin(["harvest_rule", "assumed"])]
    _risk_table(page, "quota_outlook", caption, outlook)


def _risk_table(page: Page, name: str, caption: str, rows: pd.DataFrame) -> None:
    bases = {
        "harvest_rule": page.t("harvest rule", "règle de décision"),
        "removal": page.t("set risk", "risque fixé"),
        "assumed": page.t("assumed catch", "capture supposée"),
    }
    page.table(
        name,
        caption,
        rows.assign(basis=rows["basis"].map(bases).fillna(""), **100 * rows[list(RISKS)]),
        [
            Column("fishery_year", page.t("Fishery", "Pêche"), is_label=True),
            Column("basis", page.t("Basis", "Fondement")),
            Column("quota_t", "Quota (t)", 0),
            *(Column(key, f"{page.t(*words)} (%)", 1) for key, words in RISKS.items()),
            *(Column(key, f"{page.t(*words)} (t)", 0) for key, words in EXPECTED.items()),
        ],
        is_never_folded=True,
    )


REPORT_SECTIONS = (
    ReportSection(
        0, ("Stock status and quota risk", "État du stock et risque des quotas"), write, "forecast"
    ),
)
