"""How each harvest rule did in the closed loop."""

import pandas as pd

from warehouse.methods.production.report.stock import StockResults, each_stock
from warehouse.methods.production.settings.closed_loop import ClosedLoopSettings
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, MARKERS

_SCENARIOS = {
    "as_fitted": ("As fitted", "Tel qu’ajusté"),
    "less_productive": ("Less productive", "Moins productif"),
    "hyperstable": ("Catch rate stays high", "Taux de capture hyperstable"),
    "less_productive_and_hyperstable": (
        "Less productive, rate stays high",
        "Moins productif et hyperstable",
    ),
}


def write(page: Page) -> None:
    for stock in each_stock(page):
        if not (rows := stock.table("rules")).empty:
            rows = rows.assign(
                rule=rows["rule"].map(stock.rule),
                scenario=[page.t(*_SCENARIOS.get(name, (name, name))) for name in rows["scenario"]],
            )
            page.heading(stock.title)
            _trade_off(stock, rows)
            _table(stock, rows)


def _trade_off(stock: StockResults, rows: pd.DataFrame) -> None:
    page, scenarios = stock.page, rows.groupby("scenario", sort=False)
    years, count = rows["years"].iloc[0], rows["replicates"].iloc[0]
    caption = page.t(
        f"{stock.title}: catch against risk over {years} years, for {count} stocks a scenario, "
        "with one standard error. The dotted line is the accepted risk.",
        f"{stock.title} : capture et risque sur {years} ans, pour {count} stocks par scénario, "
        "avec une erreur type. Le pointillé est le risque accepté.",
    )
    accepted = page.settings.section(ClosedLoopSettings).accepted_risk
    with page.figure(
        stock.exhibit("trade_off"), caption, len(scenarios), 2, 2.2, sharex=True, sharey=True
    ) as (figure, grid):
        for axes, (scenario, own) in zip(grid, scenarios, strict=True):
            for k, row in enumerate(own.itertuples()):
                axes.errorbar(
                    100 * row.p_below_limit,
                    row.mean_catch,
                    row.mean_catch_se,
                    100 * row.p_below_limit_se,
                    marker=MARKERS[k % len(MARKERS)],
                    color=COLOURS[k % len(COLOURS)],
                    markersize=6,
                    lw=0.8,
                    label=row.rule,
                )
            axes.axvline(100 * accepted, color="black", lw=0.8, ls=":")
            axes.set_title(scenario)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.supxlabel(page.t("Years under the limit (%)", "Années sous la limite (%)"))
        figure.supylabel(page.t("Mean catch", "Capture moyenne") + f" ({stock.unit})")


def _table(stock: StockResults, rows: pd.DataFrame) -> None:
    page = stock.page
    shares = {
        "p_below_limit": page.t("Under the limit", "Sous la limite"),
        "p_below_limit_worst_year": page.t("In the worst year", "La pire année"),
        "catch_variability": page.t("Yearly change in catch", "Variation annuelle de la capture"),
        "closed_share": page.t("Years closed", "Années de fermeture"),
    }
    rows[list(shares)] *= 100
    columns = [
        Column("scenario", page.t("Scenario", "Scénario")),
        Column("rule", page.t("Rule", "Règle")),
        Column("mean_catch", page.t("Mean catch", "Capture moyenne") + f" ({stock.unit})"),
        *(Column(key, f"{label} (%)", 0) for key, label in shares.items()),
        Column("is_precautionary", page.t("Precautionary", "Prudente")),
    ]
    caption = page.t(
        f"{stock.title}: each rule in the closed loop. It is precautionary if its worst year is "
        "within the accepted risk.",
        f"{stock.title} : chaque règle en boucle fermée. Elle est prudente si sa pire année "
        "respecte le risque accepté.",
    )
    page.table(stock.exhibit("rules"), caption, rows, columns)


REPORT_SECTIONS = (
    ReportSection(
        81, ("Harvest rules tested", "Essai des règles de pêche"), write, "production-rules"
    ),
)
