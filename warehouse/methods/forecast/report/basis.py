"""What the advice rests on and what it cannot know, in words. It is read from the run itself."""

from collections.abc import Iterator

from warehouse.methods.forecast.report.terms import PROJECTIONS
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.report.advice import Advice
from warehouse.report.cause_words import year_spans
from warehouse.report.page import Page

_SOURCES = {
    "biomass": ("kriged survey totals", "totaux krigés du relevé"),
    "stage-series": ("stage-series file", "fichier de la série par stade"),
    "landings": ("landings file", "fichier de débarquements"),
    "quotas": ("quotas file", "fichier des quotas"),
    "logbooks": ("logbooks", "journaux de bord"),
}


def describe(page: Page, advice: Advice) -> None:
    settings = page.settings.section(ForecastSettings)
    advice.basis = {
        page.t("Approach", "Approche"): _approach(page),
        **_reference_points(page),
        page.t("Harvest rule", "Règle de décision"): _harvest_rule(page, settings),
        page.t("Data", "Données"): data_sources(page),
    }
    advice.uncertainties = list(_uncertainties(page, settings))
    advice.sources = [
        page.t(
            "Wade, Moriyasu and Hébert. 2013. Fisheries and Oceans Canada, Canadian Science "
            "Advisory Secretariat, Research Document 2013/113.",
            "Wade, Moriyasu et Hébert. 2013. Pêches et Océans Canada, Secrétariat canadien de "
            "consultation scientifique, Document de recherche 2013/113.",
        )
    ]


def data_sources(page: Page) -> str:
    def by_source(query: str) -> str:
        return "; ".join(
            f"{page.t(*_SOURCES[str(source)])}, {year_spans(set(years))}"
            for source, years in page.query(query).groupby("source")["year"]
        )

    surveys = by_source("from results.forecast_input where excluded_reason is null")
    landings = by_source("from results.forecast_landings") or page.t("none", "aucun")
    return page.t(
        f"Surveys: {surveys}. Landings: {landings}.",
        f"Relevés : {surveys}. Débarquements : {landings}.",
    )


def scaled_years(page: Page) -> Iterator[str]:
    given = page.settings.section(ForecastSettings).scaled_years
    for year, factor, reason in page.query(
        """select distinct year, scale_factor, scale_reason from results.forecast_input
        where scale_reason is not null order by year"""
    ).itertuples(index=False):
        is_same = year in given and given[year].reason == reason
        french = (given[year].reason_fr if is_same else "") or reason
        yield page.t(
            f"The {year} survey was multiplied by {page.number(factor)}. Reason: {reason}",
            f"Le relevé de {year} a été multiplié par {page.number(factor)}. Raison : {french}",
        )


def _approach(page: Page) -> str:
    text = page.t(
        "A trawl survey after each fishery gives the commercial biomass for the next. A Bayesian "
        "model follows the younger males to recruitment.",
        "Un relevé au chalut, après chaque pêche, donne la biomasse commerciale de la suivante. Un "
        "modèle bayésien suit les jeunes mâles jusqu’au recrutement.",
    )
    for used in page.query("from results.quota_projections where is_used").itertuples():
        name, survival = page.t(*PROJECTIONS[used.projection]), page.number(used.survival, 2)
        recruitment = page.tonnes(used.recruitment_t)
        origin = (
            page.t("a forecast made elsewhere", "d’une prévision faite ailleurs")
            if used.recruitment_source == "file"
            else page.t("that model", "de ce modèle")
        )
        text += page.t(
            f" Projection used: {name}, with a survival of {survival}, and a recruitment of "
            f"{recruitment} in {used.fishery_year} from {origin}.",
            f" Projection retenue : {name}, avec une survie de {survival} et un recrutement de "
            f"{recruitment} en {used.fishery_year}, tiré {origin}.",
        )
    return text


def _reference_points(page: Page) -> dict[str, str]:
    described = {}
    for last in page.query("from results.stock_status order by year desc limit 1").itertuples():
        blim, busr = page.tonnes(last.blim_t), page.tonnes(last.busr_t)
        removal = page.percent(last.removal_reference, 1)
        described[page.t("Reference points", "Points de référence")] = page.t(
            f"Limit (Blim): {blim} of residual biomass. Upper stock reference (Busr): {busr} of "
            f"commercial biomass. Removal reference: {removal} of commercial biomass.",
            f"Limite (Blim) : {blim} de biomasse résiduelle. Point de référence supérieur (Bprs) : "
            f"{busr} de biomasse commerciale. Prélèvement de référence : {removal} de celle-ci.",
        )
    return described


def _harvest_rule(page: Page, settings: ForecastSettings) -> str:
    points = "; ".join(
        f"{page.percent(rate, 1)} {page.t('at', 'à')} {page.tonnes(biomass_t)}"
        for biomass_t, rate in settings.quota.harvest_rule
    )
    return page.t(
        f"The exploitation rate is linear in commercial biomass between these points, zero "
        f"under the first and level after the last: {points}.",
        f"Le taux d’exploitation varie linéairement avec la biomasse commerciale entre ces points, "
        f"est nul sous le premier et constant après le dernier : {points}.",
    )


def _uncertainties(page: Page, settings: ForecastSettings) -> Iterator[str]:
    for other in page.query("from results.quota_projections where not is_used").itertuples():
        name = page.t(*PROJECTIONS[other.projection])
        blim, busr = page.chance(other.p_below_blim), page.chance(other.p_below_busr)
        yield page.t(
            f"The risks depend on the projection. For the same quota, the other one ({name}) "
            f"gives {blim} for Blim and {busr} for Busr.",
            f"Les risques dépendent de la projection. Pour le même quota, l’autre ({name}) donne "
            f"{blim} pour Blim et {busr} pour Bprs.",
        )
    if cv := settings.survey.year_effect_cv:
        yield page.t(
            f"The trawl's efficiency is taken to vary between years with a CV of "
            f"{page.percent(cv)}. That figure is an assumption.",
            f"L’efficacité du chalut est supposée varier d’une année à l’autre avec un CV de "
            f"{page.percent(cv)}. Ce chiffre est une hypothèse.",
        )
    else:
        yield page.t(
            "The survey's errors are those of sampling alone. A year in which the trawl fished "
            "better or worse than usual is taken for a change in the stock.",
            "Les erreurs du relevé ne tiennent compte que de l’échantillonnage. Une année où le "
            "chalut a pêché mieux ou moins bien passe pour un changement du stock.",
        )
    survival = page.query("from results.forecast_landings")["apparent_survival"].dropna()
    if len(survival) > 1:
        low, high = page.number(survival.min(), 2), page.number(survival.max(), 2)
        yield page.t(
            f"Apparent survival from one survey to the next has ranged from {low} to {high}.",
            f"La survie apparente d’un relevé au suivant a varié de {low} à {high}.",
        )
    if len(page.query("from results.quota_projections where is_used and process_sd_t = 0")):
        yield page.t(
            "The empirical projection holds survival fixed, so it understates small risks.",
            "La projection empirique fixe la survie, et sous-estime donc les faibles risques.",
        )
