"""The manager's page: status, advice, the standard panels, and what has changed."""

from collections.abc import Sequence

from warehouse.discovery import declared_by_each_method
from warehouse.publish.held_figures import KEYS as HELD_TABLES
from warehouse.report.advice import Advice, AdviceSource, KeyFigure, Slider
from warehouse.report.cause_words import cause_title
from warehouse.report.comparison import lead_series, write_latest
from warehouse.report.earlier import Assessment, write_changes
from warehouse.report.fishery import add_season
from warehouse.report.page import Block, Page
from warehouse.report.panels import Line, Panel, draw_panels
from warehouse.report.survey_terms import unit_name
from warehouse.running.causes import Cause, by_cause
from warehouse.settings.base import AUTO
from warehouse.settings.sections.report import ReportSettings
from warehouse.settings.stocks import DEFAULT

TITLE = ("Summary", "Sommaire")
_MOST_CAVEATS = 3
_MOST_PANELS = 4


def gather_advice(page: Page) -> list[Advice]:
    """The basis of the advice comes first, where one is declared."""
    declared, advice = page.settings.section(ReportSettings).basis, []
    sources: dict[str, list[AdviceSource]] = declared_by_each_method("report", "ADVICE_SOURCES")
    named = [(method, source) for method, own in sources.items() for source in own]
    for method, source in sorted(named, key=lambda each: each[1].position):
        for each in source.advise(page):
            each.is_basis = each.is_basis if declared == AUTO else declared == method
            advice.append(each)
    if declared != AUTO and not any(each.is_basis for each in advice):
        advice.append(Advice(is_basis=True, warnings=[_no_basis(page, declared)]))
    if leading := [each for each in advice if each.is_basis]:
        # That another method gives no advice is then no news.
        others = [each for each in advice if not each.is_basis and each.year is not None]
        for each in (each for each in others if each.stock_advice):
            each.stock_advice[0] = _for_comparison(page) + each.stock_advice[0]
        advice = [*leading, *others]
    if all(each.year is None for each in advice):
        advice.append(_indices_alone(page, is_explained=bool(advice)))
    return advice


def _no_basis(page: Page, method: str) -> str:
    return page.t(
        f"No advice is given: its declared basis, {method}, has no results.",
        f"Aucun avis n’est donné : son fondement déclaré, {method}, n’a aucun résultat.",
    )


def _for_comparison(page: Page) -> str:
    return page.t(
        "For comparison only, since this method is not the basis of the advice. ",
        "À titre de comparaison seulement, car cette méthode ne fonde pas l’avis. ",
    )


def write_first_page(
    page: Page, advice: Sequence[Advice], causes: Sequence[Cause], last: Assessment | None
) -> None:
    """Also puts what it shows at the head of each stock's exhibits."""
    for each in advice:
        if each.stock and len(advice) > 1:
            page.heading(each.stock)
        for warning in each.warnings:
            page.warning(warning)
        if bullets := [*each.status, *each.trends, *each.stock_advice]:
            page.blocks.append(Block("bullets", "", cells=[bullets]))
        _caveats(page, causes_behind([each], causes))
        if each.slider:
            page.blocks.append(_slider(page, each.slider))
        start = len(page.blocks)
        page.blocks += filter(None, (each.panels, each.workings))
        write_changes(page, each, last)
        if each is advice[-1]:
            write_latest(page)
            _held_figures(page, each)
        each.exhibits[:0] = [f"{block.kind}:{block.name}" for block in page.blocks[start:]]


def causes_behind(advice: Sequence[Advice], causes: Sequence[Cause]) -> list[Cause]:
    return by_cause(
        (cause.job, case)
        for cause in causes
        for case in cause.cases
        if any(each.rests_on(cause.job, case) for each in advice)
    )


def _held_figures(page: Page, advice: Advice) -> None:
    tables = (name for name in HELD_TABLES if page.has_table(name))
    dated = [f"select as_of from {t}" for t in tables if "as_of" in page.query(f"from {t} limit 0")]
    days = page.query(" union ".join(["select null::date as as_of", *dated]))["as_of"].dropna()
    if len(days):
        text = page.t(
            f"Some figures of the fishery are as they were released from {days.min():%Y-%m-%d} on. "
            "Too few vessels' catches have changed since then for newer ones to be shown.",
            f"Certaines valeurs de la pêche sont celles diffusées depuis le {days.min():%Y-%m-%d}. "
            "Trop peu de bateaux ont de nouvelles prises pour qu’on puisse les mettre à jour.",
        )
        page.warning(text)
        advice.trends.append(text)


def _caveats(page: Page, causes: Sequence[Cause]) -> None:
    titles = list(dict.fromkeys(cause_title(page, cause) for cause in causes))
    if titles:
        first, n = ". ".join(titles[:_MOST_CAVEATS]), len(titles)
        page.warning(
            page.t(
                f"Warnings: {n}, listed with the checks. {first}.",
                f"Avertissements : {n} (voir les vérifications). {first}.",
            )
        )


def _slider(page: Page, slider: Slider) -> Block:
    """A row for each outcome: its label, then its text for every option."""
    risks = [[label, *map(page.chance, shares)] for label, shares in slider.risks.items()]
    outcomes = [[label, *texts] for label, texts in slider.outcomes.items()]
    return Block(
        "slider",
        slider.label,
        cells=[[slider.label, *slider.options], *risks, *outcomes],
        values=[[round(float(share), 3) for share in each] for each in slider.risks.values()],
        start=slider.start,
    )


def _indices_alone(page: Page, is_explained: bool) -> Advice:
    """For a workspace in which no method gives catch advice."""
    advice, series = Advice(), lead_series(page)
    if not is_explained:
        advice.stock_advice.append(
            page.t(
                "No catch advice is given: the stock has no forecast, production model or rule.",
                "Aucun avis de capture n’est donné : le stock n’a ni prévision, ni modèle de "
                "production, ni règle de décision.",
            )
        )
    panels = []
    for label, rows in series.items():
        unit = unit_name(page, rows["unit"].iloc[0])
        year, last = int(rows.index[-1]), rows.iloc[-1]
        value, low, high = (page.number(last[key]) for key in ("estimate", "ci_low", "ci_high"))
        advice.year = max(advice.year or year, year)
        is_relative = last["unit"] == "relative"
        scale = page.t("times its average", "fois sa moyenne") if is_relative else f"({unit})"
        text = page.t(f"{label}: {value} {scale} in {year}", f"{label} : {value} {scale} en {year}")
        if last[["ci_low", "ci_high"]].notna().all():
            text += page.t(
                f"; 95% interval {low} to {high}", f"; intervalle à 95\u202f% de {low} à {high}"
            )
        advice.trends.append(f"{text[0].upper()}{text[1:]}.")
        key = "/".join(
            last[["job", "series", "area", *["survey"] * (last["survey"] not in ("", DEFAULT))]]
        )
        advice.key_figures.append(
            KeyFigure(key, f"{label}, {unit}", rows["estimate"].to_dict(), None)
        )
        line = Line(label, rows["estimate"], rows["ci_low"], rows["ci_high"])
        panels.append(Panel(label, unit, [line]))
        advice.jobs += (last["job"],)
    add_season(page, advice)
    if stale := sorted(set(advice.jobs) & _stale_jobs(page)):
        advice.warnings.append(
            page.t(
                f"Out of date, and to be run again: {', '.join(stale)}.",
                f"Résultats périmés, à recalculer : {', '.join(stale)}.",
            )
        )
    if panels:
        caption = page.t("The indices, with 95% intervals.", "Les indices et leurs intervalles.")
        advice.panels = draw_panels(page, "indices", caption, panels[:_MOST_PANELS])
        advice.exhibits.append("figure:index_comparison")
    return advice


def _stale_jobs(page: Page) -> set[str]:
    return set(page.query("select job from meta.job_status where state <> 'current'")["job"])
