"""What the report shows."""

from typing import Annotated, Literal

from pydantic import Field

from warehouse.settings.base import Group, Section


class WordStyles(Group):
    title: str
    section: str
    subsection: str
    subsubsection: str
    paragraph: str
    bullet: str
    caption: str
    table: str


class ReportSettings(Section):
    key = "report"
    position = 220

    title_en: str
    title_fr: str
    counted_en: str = Field(min_length=1)
    counted_fr: str = Field(min_length=1)
    basis: Literal["auto", "rule", "forecast", "production"]
    survey_category: str
    map_years: int = Field(ge=1, le=12)
    compared_series: list[tuple[str, str, str]]
    word_template_en: str
    word_template_fr: str
    word_styles: WordStyles
    word_fields: dict[Annotated[str, Field(min_length=1)], str]


SECTIONS = (ReportSettings,)
