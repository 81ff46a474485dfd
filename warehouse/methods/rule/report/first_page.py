"""The rule's advice, for the first page, the front page and the Word file."""

from collections.abc import Iterator

import pandas as pd

from warehouse.methods.rule.report.basis import basis, uncertainties
from warehouse.methods.rule.report.figures import draw_summary
from warehouse.methods.rule.report.results import FORMS, POINTS, Results
from warehouse.methods.rule.report.tables import calculation
from warehouse.methods.rule.settings import RuleSettings
from warehouse.report.advice import Advice, AdviceSource, Headline, KeyFigure
from warehouse.report.page import Page

_TREND_YEARS = 5


def advise(page: Page) -> Iterator[Advice]:
    state, _ = page.job_status("rule")
    results, settings = Results.read(page), page.settings.section(RuleSettings)
    advice = Advice(key="rule", jobs=("rule",), is_basis=settings.form is not None)
    advice.stock = page.t("By the index and the rule", "Selon l’indice et la règle")
    if results.is_empty:
        if state != "no_data":
            advice.warnings.append(_no_results(page, state))
            yield advice
        return
    if state != "current":
        advice.warnings.append(_out_of_date(page))
    advice.jobs += tuple(page.query("select distinct job from results.rule_input")["job"])
    advice.other_subjects = _other_subjects(page, advice.jobs)
    advice.basis, advice.uncertainties = basis(results), list(uncertainties(results))
    advice.exhibits = ["table:rule_options", "table:rule_index"]
    if results.status is not None:
        _describe_index(advice, results)
    if results.advice is None:
        advice.stock_advice = [
            page.t(
                "No harvest rule is set for this index, so it gives the status alone.",
                "Aucune règle de décision n’est fixée pour cet indice : il ne donne que l’état.",
            )
        ]
    else:
        year, label = int(results.advice["year"]), page.t("Advised catch", "Capture conseillée")
        advice.year = advice.year or year - 1
        advice.stock_advice, advice.workings = list(_catch(results)), calculation(page)
        advice.key_figures.append(
            KeyFigure("advised_catch", f"{label} (t)", {year: results.advice["catch_t"]}, None)
        )
    yield advice


def _no_results(page: Page, state: str) -> str:
    if state == "current":
        return page.t(
            "The rule’s results rest on confidential catch rates, and are not shown.",
            "Les résultats de la règle reposent sur des taux de capture confidentiels, et ne sont "
            "pas présentés.",
        )
    return page.t(
        "The rule has no results, so it gives no advice. `opilio status` says why.",
        "La règle n’a aucun résultat, et ne donne donc aucun avis. `opilio status` en donne la "
        "raison.",
    )


def _out_of_date(page: Page) -> str:
    return page.t(
        "Out of date: the rule has not been run, or has failed, on the latest data and settings. "
        "Do not use this advice.",
        "Résultat périmé : la règle n’a pas été calculée, ou a échoué, avec les données et les "
        "paramètres les plus récents. N’utilisez pas cet avis.",
    )


def _other_subjects(page: Page, jobs: tuple[str, ...]) -> set[str]:
    """The categories and areas of the index's jobs that the rule does not read."""
    every, used = (page.query(f"from results.{name}") for name in ("index_series", "rule_input"))
    every = every[every["job"].isin(jobs)]
    others = {*every["series"], *every["area"]} - {*used["series"], *used["area"]}
    # A preferred series repeats one of the others, whose warnings are then its own.
    return set() if "preferred" in {*used["series"]} else others


def _describe_index(advice: Advice, results: Results) -> None:
    page, status = results.page, results.status
    smoothed = results.index["estimate"].dropna().loc[: status["last_survey_year"]]
    advice.year, advice.zone = int(status["last_survey_year"]), results.zone_name(status["zone"])
    advice.status, advice.trends = list(_status(results)), list(_trend(page, smoothed))
    shown = smoothed / results.divisor
    advice.key_figures.append(KeyFigure("index", results.axis_label, shown.to_dict(), None))
    label = results.index_name + page.t(", smoothed", ", lissé") * (status["smoother"] != "none")
    advice.headline = Headline(label, results.unit, shown)
    if not advice.zone and "limit_point" in results.points:
        advice.zone = page.t("not under the limit", "pas sous la limite")
    elif not advice.zone and "upper_point" in results.points:
        advice.zone = page.t("under the upper point", "sous le point supérieur")
    advice.panels = draw_summary(results)


def _status(results: Results) -> Iterator[str]:
    page, status = results.page, results.status
    year, value = status["year"], results.level(status["estimate"])
    is_smoothed = status["smoother"] != "none"
    text = page.t(
        f"In {year} the {'smoothed ' * is_smoothed}index is {value}",
        f"En {year}, l’indice {'lissé ' * is_smoothed}est de {value}",
    )
    if pd.notna(status["ci_low"]):
        low, high = (results.level(status[end], has_unit=False) for end in ("ci_low", "ci_high"))
        text += page.t(
            f" (95% interval {low} to {high})", f" (intervalle à 95\u202f% de {low} à {high})"
        )
    if (last := status["last_survey_year"]) < year:
        text += page.t(f", carried on from {last}", f", reporté depuis {last}")
    if zone := results.zone_name(status["zone"]):
        text += page.t(f". The stock is in the {zone} zone", f". Le stock est dans la zone {zone}")
    yield f"{text}."
    for name, level in results.points.items():
        point, share = results.point_name(name), page.percent(status["estimate"] / level)
        text = page.t(
            f"The index is {share} of the {point} ({results.level(level)})",
            f"L’indice vaut {share} du {point} ({results.level(level)})",
        )
        if pd.notna(chance := status[f"p_below_{POINTS[name][0]}"]):
            text += page.t(
                f". The chance of being below that is {page.chance(chance)}",
                f". Probabilité que le stock soit en dessous : {page.chance(chance)}",
            )
        yield f"{text}."


def _trend(page: Page, smoothed: pd.Series) -> Iterator[str]:
    if len(smoothed) < 2:
        return
    since = max(smoothed.index[smoothed.index <= smoothed.index[-1] - _TREND_YEARS], default=None)
    since = smoothed.index[0] if since is None else since
    if smoothed[since] > 0:
        change = page.change(smoothed.iloc[-1] / smoothed[since] - 1)
        yield page.t(
            f"The index has changed by {change} since {since}.",
            f"L’indice a varié de {change} depuis {since}.",
        )


def _catch(results: Results) -> Iterator[str]:
    page, row = results.page, results.advice
    year, catch, form = row["year"], page.tonnes(row["catch_t"]), page.t(*FORMS[row["form"]])
    text = page.t(
        f"The advised catch for {year} is {catch}",
        f"La capture conseillée pour {year} est de {catch}",
    )
    if pd.notna(row["change"]):
        change, last = page.change(row["change"]), page.tonnes(row["last_catch_t"])
        text += page.t(f" ({change} on last year’s {last})", f" ({change} par rapport à {last})")
    yield f"{text}."
    text = page.t(f"The rule is {form}.", f"La règle est {form}.")
    if row["catch_t"] != row["rule_catch_t"] or row["form"].startswith("tier"):
        before = page.tonnes(row["rule_catch_t"])
        if row["form"].startswith("tier"):
            text += page.t(
                f" The overfishing limit is {before}.", f" La limite de surpêche est de {before}."
            )
        else:
            text += page.t(
                f" Before any buffer and cap it gives {before}.",
                f" Avant toute marge et toute limite de variation, elle donne {before}.",
            )
    if row["harvest_rate"] > 0:
        rate = page.percent(row["harvest_rate"], 1)
        text += page.t(
            f" The advice is a harvest rate of {rate}.",
            f" L’avis correspond à un taux d’exploitation de {rate}.",
        )
    yield text
    if row["form"] == "tier_4":
        steps = page.query("from results.rule_steps where quantity = 'status'")
        share = page.percent(steps["value"].item())
        yield page.t(
            f"By the time of the fishery, natural mortality leaves {share} of the reference level.",
            f"Au moment de la pêche, la mortalité naturelle laisse {share} du niveau de référence.",
        )
    if row["landings_t"] > 0:
        landed, dead, alive = (
            page.tonnes(row[f"{name}_t"])
            for name in ("landings", "dead_discards", "surviving_discards")
        )
        yield page.t(
            f"That is {landed} of landings, {dead} of dead discards and {alive} that survive.",
            f"Soit {landed} de débarquements, {dead} de rejets morts et {alive} qui survivent.",
        )
    if row["catch_at_ci_high_t"] > row["catch_at_ci_low_t"]:
        low, high = (page.tonnes(row[f"catch_at_ci_{end}_t"]) for end in ("low", "high"))
        yield page.t(
            f"At the ends of the index’s interval, the advice would be {low} and {high}.",
            f"Aux limites de l’intervalle de l’indice, l’avis serait de {low} et de {high}.",
        )


ADVICE_SOURCES = (AdviceSource(90, advise),)
