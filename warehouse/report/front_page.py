"""The office's front page: a row for each stock, with a link to its own report."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2
import pandas as pd

from warehouse.report.advice import Advice, Headline
from warehouse.report.comparison import lead_series
from warehouse.report.language import NO_VALUE, Language
from warehouse.report.names import own_name
from warehouse.report.page import Page
from warehouse.report.survey_terms import unit_name
from warehouse.settings import Settings
from warehouse.settings.sections.report import ReportSettings


def front_row(page: Page, advice: Sequence[Advice]) -> list[str]:
    """The latest index, its change, the zone, the landings, the quota and the advice."""
    advice = [each for each in advice if each.is_basis] or advice
    index = trend = ""
    own = next((each.headline for each in advice if each.year is not None), None)
    if headline := own or _lead_index(page):
        values = headline.by_year
        index = f"{page.number(values.iloc[-1])} {headline.unit}, {values.index[-1]}"
        index += f" · {headline.label}"
        if len(values) > 1 and values.iloc[-2] > 0:
            change, since = page.change(values.iloc[-1] / values.iloc[-2] - 1), values.index[-2]
            trend = page.t(f"{change} since {since}", f"{change} depuis {since}")
    words = [text for each in advice for text in (*each.warnings, *each.stock_advice[:1])]
    zone = next((each.zone for each in advice if each.zone), "")
    cells = [
        index,
        trend,
        zone,
        _latest(page, "landings_t"),
        _latest(page, "quota_t"),
        " ".join(words),
    ]
    return [cell or NO_VALUE for cell in cells]


def _lead_index(page: Page) -> Headline | None:
    """The latest year first, and in it a total before a relative index."""
    if not (series := lead_series(page)):
        return None
    label, rows = min(
        series.items(), key=lambda each: (-each[1].index[-1], each[1]["unit"].iloc[0] == "relative")
    )
    return Headline(label, unit_name(page, rows["unit"].iloc[0]), rows["estimate"])


def _latest(page: Page, column: str) -> str:
    if not page.has_table("marts.stock_landings"):
        return ""
    rows: pd.DataFrame = page.query(
        f"from marts.stock_landings where {column} is not null order by year"
    )
    if rows.empty:
        return ""
    last = rows.iloc[-1]
    is_open = column == "landings_t" and last["is_open"]
    season = page.language.season(last["year"], last["landed_to"], is_open)
    return f"{page.tonnes(last[column])}, {season}"


def front_page_html(
    settings: Settings, language: Language, made: str, rows: Mapping[str, Sequence[str]]
) -> str:
    """`rows` has each stock's `front_row`."""
    template = Path(__file__).with_name("front_page.html").read_text(encoding="utf-8")
    chosen = settings.section(ReportSettings)
    return jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        title=language.t(chosen.title_en, chosen.title_fr),
        names={stock: own_name(language, settings.stocks[stock], stock) for stock in rows},
        code=language.code,
        t=language.t,
        made=made,
        rows=rows,
    )
