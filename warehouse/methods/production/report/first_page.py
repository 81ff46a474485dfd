"""Each stock's advice, for the report's first page and the Word file."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import pandas as pd

from udfs.lognormal import Z_95
from warehouse.methods.production.report.basis import SOURCE, basis, uncertainties
from warehouse.methods.production.report.stock import StockResults, each_stock
from warehouse.report.advice import Advice, AdviceSource, KeyFigure, Slider
from warehouse.report.page import Block, Page
from warehouse.report.panels import Line, Panel, draw_panels

_TREND_YEARS = 5
_EXHIBITS = (("figure", "kobe"), ("table", "options"), ("figure", "trade_off"))


def advise(page: Page) -> Iterator[Advice]:
    state, run_id = page.job_status("production")
    if run_id is None:
        if state != "no_data":
            yield Advice(warnings=[_no_results(page)])
        return
    stale = [] if state == "current" else [_stale(page, run_id)]
    stocks = list(each_stock(page))
    for stock in stocks:
        others = {other.name for other in stocks} - {stock.name}
        advice = Advice(
            stock=stock.title, key=stock.name, warnings=list(stale), other_subjects=others
        )
        if caveat := stock.caveat():
            named = page.t(f"{stock.name}: ", f"{stock.name} : ") if stock.number else ""
            advice.warnings.append(named + caveat)
        if pd.notna(stock.row.last_year):
            advice.year = int(stock.row.last_year)
            advice.basis, advice.sources = basis(stock), [SOURCE]
            advice.jobs = ("production", "production-rules")
        if not (options := stock.table("advice")).empty:
            _fill(advice, stock, options)
        yield advice


def _no_results(page: Page) -> str:
    return page.t(
        "The production model has no results that may be shown, so it gives no advice. "
        "`opilio status` says why.",
        "Le modèle de production n’a aucun résultat diffusable, et ne donne donc aucun avis. "
        "`opilio status` en donne la raison.",
    )


def _stale(page: Page, run_id: int) -> str:
    return page.t(
        f"This is from run {run_id}, and does not reflect the latest data or settings.",
        f"Ceci provient de l’exécution {run_id}, et ne reflète pas les données ou les paramètres "
        "les plus récents.",
    )


def _fill(advice: Advice, stock: StockResults, options: pd.DataFrame) -> None:
    page, status = stock.page, stock.table("status", "year").set_index("year")
    first = options[options["year"] == options["year"].min()].set_index("rule")
    chosen = first.loc[stock.row.advised_rule]
    advice.status, advice.trends = _status(stock, status), [_trend(stock, status["b_bmsy"])]
    advice.stock_advice = [*_options(stock, first), *_closed_loop(stock)]
    advice.key_figures = [
        KeyFigure("b_bmsy", stock.b_bmsy, status["b_bmsy"].to_dict(), 2),
        KeyFigure("f_fmsy", stock.f_fmsy, status["f_fmsy"].dropna().to_dict(), 2),
        KeyFigure(
            "advised_catch",
            page.t("Advised catch", "Capture conseillée") + f", {stock.unit}",
            {int(chosen["year"]): chosen["catch"]},
            None,
        ),
    ]
    advice.panels, advice.slider = _panels(stock, status), _slider(stock, chosen)
    advice.uncertainties = uncertainties(page)
    advice.exhibits = [f"{kind}:{stock.exhibit(what)}" for kind, what in _EXHIBITS]


def _status(stock: StockResults, status: pd.DataFrame) -> list[str]:
    page, now, last, year = stock.page, status.iloc[-1], status.iloc[-2], status.index[-1]
    limit = page.number(stock.row.limit_b_bmsy, 2)
    value, low, high = _figures(page, now, "b_bmsy")
    under_bmsy, under_limit = (
        page.chance(_chance_below(level, now, "b_bmsy")) for level in (1, stock.row.limit_b_bmsy)
    )
    biomass = page.t(
        f"At the start of {year}, biomass is {value} times Bmsy (95% interval {low} to {high}). "
        f"The chance that it is under Bmsy is {under_bmsy}; that it is under the limit of {limit} "
        f"Bmsy, {under_limit}.",
        f"Au début de {year}, la biomasse vaut {value} fois Brmd (intervalle à 95\u202f% de {low} "
        f"à {high}). Probabilité qu’elle soit sous Brmd : {under_bmsy}; sous la limite de {limit} "
        f"Brmd : {under_limit}.",
    )
    if pd.isna(last["f_fmsy"]):
        return [biomass]
    if last["f_fmsy"] == 0:
        closed = page.t(
            f"There was no fishery in {year - 1}.", f"Il n’y a pas eu de pêche en {year - 1}."
        )
        return [biomass, closed]
    value, low, high = _figures(page, last, "f_fmsy")
    over = page.chance(1 - _chance_below(1, last, "f_fmsy"))
    return [
        biomass,
        page.t(
            f"In {year - 1}, fishing mortality was {value} times Fmsy ({low} to {high}). The "
            f"chance that it exceeded Fmsy is {over}.",
            f"En {year - 1}, la mortalité par pêche valait {value} fois Frmd (de {low} à {high}). "
            f"Probabilité qu’elle ait dépassé Frmd : {over}.",
        ),
    ]


def _figures(page: Page, row: pd.Series, name: str) -> list[str]:
    return [page.number(row[name + end], 2) for end in ("", "_low", "_high")]


def _chance_below(level: float, row: pd.Series, name: str) -> float:
    """From the median and the 95% limit on the level's side, since a posterior may be skewed."""
    limit = row[f"{name}_low" if level < row[name] else f"{name}_high"]
    log_sd = abs(math.log(limit / row[name])) / Z_95 if limit else math.inf
    return NormalDist().cdf(math.log(level / row[name]) / max(log_sd, 1e-12))


def _trend(stock: StockResults, b_bmsy: pd.Series) -> str:
    since = b_bmsy.index[-1 - _TREND_YEARS]
    change = stock.page.change(b_bmsy.iloc[-1] / b_bmsy[since] - 1)
    return stock.page.t(
        f"Estimated biomass has changed by {change} since {since}. It was highest in "
        f"{b_bmsy.idxmax()} and lowest in {b_bmsy.idxmin()}.",
        f"La biomasse estimée a varié de {change} depuis {since}. Elle a été la plus haute en "
        f"{b_bmsy.idxmax()} et la plus basse en {b_bmsy.idxmin()}.",
    )


def _options(stock: StockResults, first: pd.DataFrame) -> Iterator[str]:
    page, name = stock.page, stock.row.advised_rule
    row = first.loc[name]
    year, catch, rule = int(row["year"]), stock.amount(row["catch"]), stock.rule(name)
    if stock.row.unit != "t":
        catch += page.t(", in the unit of the file", ", dans l’unité du fichier")
    after, risk = page.number(row["next_b_bmsy"], 2), page.chance(row["p_below_limit"])
    yield page.t(
        f"The advised catch for {year} ({rule}) is {catch}. It would leave {after} times Bmsy in "
        f"{year + 1}; the chance of then being under the limit is {risk}.",
        f"La capture conseillée pour {year} ({rule}) est de {catch}. Elle laisserait {after} fois "
        f"Brmd en {year + 1}; probabilité d’être alors sous la limite : {risk}.",
    )
    at_fmsy, current = (stock.amount(first.loc[each, "catch"]) for each in ("fmsy", "current_f"))
    yield page.t(
        f"Fishing at Fmsy would take {at_fmsy}, and at the current F, {current}.",
        f"Une pêche à Frmd prélèverait {at_fmsy}, et au F actuel, {current}.",
    )
    if pd.notna(unfished := first.loc["no_fishing", "years_to_rebuild"]) and unfished == 0:
        return
    level = page.number(stock.row.rebuilt_b_bmsy, 2)
    under_rule, closed = (
        page.t("not within 50 years", "pas avant 50 ans")
        if pd.isna(years)
        else page.t("in ", "en ") + f"{year + years:.0f}"
        for years in (row["years_to_rebuild"], unfished)
    )
    yield page.t(
        f"Median biomass reaches {level} Bmsy: under this rule, {under_rule}; with no fishing, "
        f"{closed}.",
        f"La biomasse médiane atteint {level} Brmd : avec cette règle, {under_rule}; sans pêche, "
        f"{closed}.",
    )


def _closed_loop(stock: StockResults) -> Iterator[str]:
    page, tested = stock.page, stock.table("rules")
    if not (own := tested[tested["rule"] == stock.row.advised_rule]).empty:
        years, count = own["years"].iloc[0], own["replicates"].iloc[0]
        risk = page.percent(own["p_below_limit_worst_year"].max())
        yield page.t(
            f"In {years} simulated years of this rule, {risk} of {count} stocks were under the "
            "limit in the worst year of the worst scenario.",
            f"Sur {years} années simulées de cette règle, {risk} des {count} stocks étaient sous "
            "la limite la pire année du pire scénario.",
        )


def _panels(stock: StockResults, status: pd.DataFrame) -> Block:
    page, fit = stock.page, stock.table("fit", "index_name, time")

    def estimated(name: str) -> list[Line]:
        label = page.t("Estimate", "Estimation")
        return [Line(label, status[name], status[f"{name}_low"], status[f"{name}_high"])]

    def by_year(rows: pd.DataFrame) -> Any:
        return rows.groupby((rows["time"] // 1).astype(int))["observed"].mean()

    catch = page.t("Catch", "Capture")
    msy = stock.table("parameters").set_index("parameter").loc["msy", "estimate"]
    levels = {page.t("Bmsy", "Brmd"): 1, page.t("Limit", "Limite"): stock.row.limit_b_bmsy}
    indices = [
        Line(str(name), by_year(own) / own["observed"].mean())
        for name, own in fit.groupby("index_name")
    ]
    panels = [
        Panel(
            catch,
            stock.unit,
            [Line(catch, by_year(fit[fit["index_name"].isna()]), as_bars=True)],
            {page.t("MSY", "RMD"): msy},
        ),
        Panel(page.t("Biomass", "Biomasse"), stock.b_bmsy, estimated("b_bmsy"), levels),
        Panel(
            page.t("Fishing mortality", "Mortalité par pêche"),
            stock.f_fmsy,
            estimated("f_fmsy"),
            {page.t("Fmsy", "Frmd"): 1},
        ),
        Panel(page.t("Index", "Indice"), page.t("Over its mean", "Sur sa moyenne"), indices),
    ]
    caption = page.t(
        f"{stock.name}: (A) catch; (B) biomass at the start of the year and (C) fishing mortality, "
        "with 95% intervals; (D) the indices. The model does not estimate recruitment.",
        f"{stock.name} : (A) captures; (B) biomasse en début d’année et (C) mortalité par pêche, "
        "avec intervalles à 95\u202f%; (D) indices. Le modèle n’estime pas le recrutement.",
    )
    return draw_panels(page, stock.exhibit("panels"), caption, panels)


def _slider(stock: StockResults, chosen: pd.Series) -> Slider:
    page, year = stock.page, int(chosen["year"])
    rows = pd.concat([chosen.to_frame().T, stock.table("risk")]).drop_duplicates("catch")
    rows = rows.sort_values("catch").reset_index(drop=True)
    risks = {
        page.t("F over Fmsy", "F au-dessus de Frmd"): "p_above_fmsy",
        page.t(f"Under Bmsy in {year + 1}", f"Sous Brmd en {year + 1}"): "p_below_bmsy",
        page.t(f"Under the limit in {year + 1}", f"Sous la limite en {year + 1}"): "p_below_limit",
    }
    return Slider(
        page.t(f"Catch in {year}", f"Capture en {year}"),
        [stock.amount(catch) for catch in rows["catch"]],
        int((rows["catch"] < chosen["catch"]).sum()),
        {label: rows[column].tolist() for label, column in risks.items()},
        {f"{stock.b_bmsy}, {year + 1}": [page.number(each, 2) for each in rows["next_b_bmsy"]]},
    )


ADVICE_SOURCES = (AdviceSource(20, advise),)
