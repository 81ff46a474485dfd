"""The forecast's part of the first page and of the Word advice."""

from collections.abc import Iterator

import pandas as pd

from warehouse.methods.forecast.report import basis
from warehouse.methods.forecast.report.terms import (
    EXPECTED,
    RISKS,
    forecast_state,
    has_results,
    top_quota_t,
)
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.report.advice import ZONES, Advice, AdviceSource, KeyFigure, Slider
from warehouse.report.page import Block, Page
from warehouse.report.panels import Line, Panel, draw_panels
from warehouse.report.survey_terms import category_name

_NO_ADVICE = {
    "failed": (
        "the last forecast failed or did not converge. See the checks, and `opilio status`.",
        "la dernière prévision a échoué ou n’a pas convergé. Voir les vérifications et "
        "`opilio status`.",
    ),
    "waiting": (
        "the forecast lacks some of its data or settings. `opilio status` says which.",
        "il manque des données ou des paramètres à la prévision. `opilio status` les indique.",
    ),
    "withheld": (
        "the forecast has not been run on the files that are loaded. Use `opilio run`.",
        "la prévision n’a pas été calculée sur les fichiers chargés. Lancez `opilio run`.",
    ),
    "unsupported": (
        "the data do not support it. The checks say why.",
        "les données ne le permettent pas. Les vérifications en donnent la raison.",
    ),
}
_EXHIBITS = (
    *("figure:stock_status", "figure:survey_series", "figure:survey_size_distribution"),
    *("figure:zone_landings", "figure:catch_rate_map"),
    *("figure:index_comparison", "figure:quota_risk", "table:quota_options"),
    *("table:quota_projections", "table:quota_by_zone", "table:recruitment_forecast"),
)


def advise(page: Page) -> Iterator[Advice]:
    if (state := forecast_state(page)) == "no_data":
        return
    if not has_results(page):
        yield Advice(warnings=[_no_advice(page, state)], jobs=("forecast",))
        return
    status = page.query("from results.stock_status order by year").set_index("year")
    options = page.query(
        """from results.quota_advice qualify fishery_year = min(fishery_year) over ()
        order by basis, risk"""
    )
    is_kriged = len(page.query("from results.forecast_input where source = 'biomass' limit 1"))
    advice = Advice(jobs=("forecast", "forecast-hindcast", *["biomass"] * is_kriged))
    advice.key, advice.stock = "surveyed", page.t("Surveyed stock", "Stock du relevé")
    read = page.settings.section(ForecastSettings).survey.categories.model_dump()
    kriged = set(page.query("select distinct category from results.survey_biomass")["category"])
    advice.other_subjects = kriged - {*read, *read.values()}
    if state == "stale":
        advice.warnings.append(
            page.t(
                "The data, settings or code have changed since the forecast was last run. Run it "
                "again before using any advice.",
                "Les données, les paramètres ou le code ont changé depuis la dernière prévision. "
                "Relancez-la avant d’utiliser tout avis.",
            )
        )
    if options.empty:
        advice.warnings.append(_no_advice(page, "unsupported"))
    if len(status):
        _describe_stock(page, advice, status)
    if len(options):
        advice.year = int(options["fishery_year"].iloc[0]) - 1
        advice.stock_advice = [_quota_in_words(page, options)]
        advice.slider = _slider(page, options)
    if advice.year is not None:
        advice.warnings += basis.scaled_years(page)
        advice.exhibits = list(_EXHIBITS)
        basis.describe(page, advice)
    yield advice


def _no_advice(page: Page, why: str) -> str:
    opening = page.t("No quota advice is given: ", "Aucun avis de quota n’est donné : ")
    return opening + page.t(*_NO_ADVICE[why])


def _describe_stock(page: Page, advice: Advice, status: pd.DataFrame) -> None:
    landings = page.query("from results.forecast_landings order by year").set_index("year")
    r1_t = page.query(
        """select year, estimate from results.forecast_input
        where category = 'r1' and excluded_reason is null order by year"""
    ).set_index("year")["estimate"]
    advice.year = int(status.index[-1])
    advice.status = [_status_in_words(page, advice.year, status.iloc[-1])]
    advice.zone = page.t(*ZONES[status.iloc[-1]["zone"]])
    series = {"commercial": status["commercial_t"], "residual": status["residual_t"]}
    series["recruitment"] = r1_t
    advice.trends = list(_trends(page, series))
    advice.key_figures = [
        KeyFigure(name, f"{category_name(page, name)}, t", values.to_dict())
        for name, values in series.items()
    ]
    rate = 100 * landings["exploitation_rate"]
    label = page.t("Exploitation rate, %", "Taux d’exploitation, %")
    advice.key_figures.append(KeyFigure("exploitation_rate", label, rate.to_dict(), 1))
    advice.panels = _panels(page, status, landings, r1_t)


def _status_in_words(page: Page, year: int, last: pd.Series) -> str:
    def amount(name: str) -> str:
        total, low, high = (page.tonnes(last[f"{name}{k}_t"]) for k in ("", "_ci_low", "_ci_high"))
        return f"{total} ({low} {page.t('to', 'à')} {high})"

    zone = page.t(*ZONES[last["zone"]])
    busr, blim = page.tonnes(last["busr_t"]), page.tonnes(last["blim_t"])
    under_busr, under_blim = page.chance(last["p_below_busr"]), page.chance(last["p_below_blim"])
    return page.t(
        f"The {year} survey puts the stock in the {zone} zone. Commercial biomass is "
        f"{amount('commercial')}; the chance that it is under the upper stock reference (Busr, "
        f"{busr}) is {under_busr}. Residual biomass is {amount('residual')}; the chance that it is "
        f"under the limit (Blim, {blim}) is {under_blim}. Intervals are 95%.",
        f"Le relevé de {year} place le stock dans la zone {zone}. La biomasse commerciale est de "
        f"{amount('commercial')}; probabilité d’être sous le point de référence supérieur (Bprs, "
        f"{busr}) : {under_busr}. La biomasse résiduelle est de {amount('residual')}; probabilité "
        f"d’être sous la limite (Blim, {blim}) : {under_blim}. Les intervalles sont à 95\u202f%.",
    )


def _trends(page: Page, series: dict[str, pd.Series]) -> Iterator[str]:
    sentences = []
    for name, values in series.items():
        if len(values) > 1:
            label, before = category_name(page, name), values.index[-2]
            step = page.change(values.iloc[-1] / values.iloc[-2] - 1)
            level = page.percent(values.iloc[-1] / values.mean())
            sentences.append(
                page.t(
                    f"{label}: {step} since {before}, and {level} of its mean.",
                    f"{label} : {step} depuis {before}, soit {level} de sa moyenne.",
                )
            )
    if sentences:
        yield " ".join(sentences)


def _quota_in_words(page: Page, options: pd.DataFrame) -> str:
    rule = options[options["basis"] == "harvest_rule"].iloc[0]
    year, rate = rule["fishery_year"], page.percent(rule["exploitation_rate"], 1)
    quota = page.tonnes(rule["quota_t"])
    removal, blim, busr = (page.chance(rule[column]) for column in RISKS)
    return page.t(
        f"For the {year} fishery the harvest rule gives {quota}, or {rate} of the commercial "
        f"biomass. The chance that this exceeds the removal reference is {removal}; that it leaves "
        f"residual biomass under Blim, {blim}; and that it leaves the {year + 1} fishery under "
        f"Busr, {busr}.",
        f"Pour la pêche de {year}, la règle de décision donne {quota}, soit {rate} de la "
        f"biomasse commerciale. Probabilité de dépasser le taux de prélèvement de référence : "
        f"{removal}; de laisser la biomasse résiduelle sous Blim : {blim}; de laisser la biomasse "
        f"de la pêche de {year + 1} sous Bprs : {busr}.",
    )


def _slider(page: Page, options: pd.DataFrame) -> Slider:
    year = int(options["fishery_year"].iloc[0])
    risk = page.query(
        "from results.quota_risk where fishery_year = ? and quota_t <= ? order by quota_t",
        year,
        top_quota_t(options),
    )
    return Slider(
        page.t(f"Quota for {year}", f"Quota de {year}"),
        [page.tonnes(quota_t) for quota_t in risk["quota_t"]],
        int(risk["is_harvest_rule"].to_numpy().argmax()),
        {page.t(*words): list(risk[column]) for column, words in RISKS.items()},
        {page.t(*words): list(map(page.tonnes, risk[name])) for name, words in EXPECTED.items()},
    )


def _panels(page: Page, status: pd.DataFrame, landings: pd.DataFrame, r1_t: pd.Series) -> Block:
    last, survey = status.iloc[-1], page.t("Survey", "Relevé")
    catch = [Line(page.t("Landings", "Débarquements"), landings["landings_t"], as_bars=True)]
    if page.has_table("marts.stock_landings"):
        quotas = page.query("from marts.stock_landings order by year").set_index("year")
        catch.append(Line("Quota", quotas["quota_t"]))
    biomass = [
        Line(label, *(status[f"{name}{k}_t"] for k in ("", "_ci_low", "_ci_high")))
        for name, label in (
            ("commercial", page.t("Commercial", "Commerciale")),
            ("residual", page.t("Residual", "Résiduelle")),
        )
    ]
    ahead = page.query(
        "from results.recruitment_forecast where stage = 'r1' and period = 'forecast'"
    ).set_index("year")
    loaded = page.query(
        "from results.quota_projections where is_used and recruitment_source = 'file'"
    ).set_index("fishery_year")
    recruitment = [
        Line(survey, r1_t),
        Line(page.t("Forecast", "Prévision"), ahead["median"], ahead["q025"], ahead["q975"]),
        Line(page.t("Loaded", "Chargée"), loaded["recruitment_t"]),
    ]
    rate = page.t("Exploitation rate", "Taux d’exploitation")
    caption = page.t(
        "(A) Catch and quota. (B) Survey biomass against its reference points. (C) Landings over "
        "the commercial biomass before them. (D) Recruitment to the fishery. Bars: 95% intervals.",
        "(A) Captures et quota. (B) Biomasse du relevé et points de référence. (C) Débarquements "
        "sur la biomasse commerciale précédente. (D) Recrutement à la pêche. Barres : intervalles "
        "à 95\u202f%.",
    )
    references = {page.t("Busr", "Bprs"): last["busr_t"], "Blim": last["blim_t"]}
    removal = {page.t("Reference", "Référence"): 100 * last["removal_reference"]}
    return draw_panels(
        page,
        "stock_panels",
        caption,
        [
            Panel(page.t("Catch", "Captures"), "t", catch),
            Panel(page.t("Biomass", "Biomasse"), "t", biomass, references),
            Panel(rate, "%", [Line(survey, 100 * landings["exploitation_rate"])], removal),
            Panel(category_name(page, "recruitment"), "t", recruitment),
        ],
    )


ADVICE_SOURCES = (AdviceSource(0, advise),)
