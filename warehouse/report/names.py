"""What the reports call a stock, a survey or an index."""

from warehouse.report.language import Language
from warehouse.report.page import Page
from warehouse.report.survey_terms import category_name
from warehouse.settings.stocks import Names

# Where a job's name would mislead: it kriges numbers as well as weights.
_METHODS = {
    "biomass": ("kriging", "krigeage"),
    "cpue": ("catch rate", "taux de capture"),
    "indices": ("outside index", "indice externe"),
    "shrimp": ("female abundance", "abondance des femelles"),
}


def own_name(language: Language, names: Names, key: str) -> str:
    """In the page's language, else in the other, else as the settings write it."""
    return language.t(names.name_en, names.name_fr) or names.name_en or names.name_fr or key


def survey_name(page: Page, survey: str) -> str:
    return own_name(page.language, page.settings.surveys.get(survey) or Names(), survey)


def series_name(page: Page, job: str, series: str, area: str, survey: str = "") -> str:
    """Of results.index_series."""
    parts = [survey_name(page, survey)] * bool(survey)
    parts += [category_name(page, series)] * (series not in ("preferred", "standardised", "index"))
    parts += [area] * (area != "all")
    method = page.t(*_METHODS.get(job, (job, job)))
    return f"{method} ({', '.join(parts)})" if parts else method
