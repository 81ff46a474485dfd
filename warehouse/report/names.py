"""What the reports call a stock or a survey."""

from warehouse.report.language import Language
from warehouse.report.page import Page
from warehouse.settings.stocks import Names


def own_name(language: Language, names: Names, key: str) -> str:
    """In the page's language, else in the other, else as the settings write it."""
    return language.t(names.name_en, names.name_fr) or names.name_en or names.name_fr or key


def survey_name(page: Page, survey: str) -> str:
    return own_name(page.language, page.settings.surveys.get(survey) or Names(), survey)
