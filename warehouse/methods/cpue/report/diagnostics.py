"""How the catch rates were standardised: soak curves, variance explained, steps and residuals."""

import re
from typing import Any

import numpy as np

from udfs.cpue.soak import SoakCurve
from warehouse.methods.cpue.report.figures import area_panels, year_panels
from warehouse.methods.cpue.report.units import in_own_effort, in_own_unit, rate_label
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import every_year
from warehouse.report.style import COLOURS, DASHES, GREY, MARKERS

_FRENCH = {"year": "année", "month": "mois", "gear": "engin", "vessel": "bateau"}
# A term keeps its colour and marker from figure to figure.
_PLACES = {"year": 1, "gear": 2, "month": 0, "vessel": 3}


def write(page: Page) -> None:
    page = in_own_effort(page)
    before = len(page.blocks)
    _soak_curves(page)
    _variance(page)
    _steps(page)
    _influences(page)
    _coefficients(page)
    _residuals(page)
    if len(page.blocks) == before:
        page.paragraph(page.t("Too few data to show.", "Trop peu de données à présenter."))


def _words(page: Page, terms: str) -> str:
    return page.t(terms, re.sub(r"[a-z]+", lambda word: _FRENCH[word[0]], terms))


def _style(term: str) -> dict[str, Any]:
    place = _PLACES[term]
    return {"color": COLOURS[place], "marker": MARKERS[place], "linestyle": DASHES[place]}


def _soak_curves(page: Page) -> None:
    """Figure 4."""
    curves = page.query(
        """from results.cpue_soak_curve where curve_source <> 'none'
        qualify year = max(year) over (partition by area) order by area, gear_code"""
    ).pipe(in_own_unit)
    points = page.query("from results.cpue_soak_point where not is_withheld order by soak_day")
    points = in_own_unit(points)
    caption = page.t(
        "Catch per trap against soak time in each area’s latest year that can be shown. The "
        "solid curve has an intercept (eq. 3) and corrects the effort; the dotted one has none "
        "(eq. 2).",
        "Prise par casier selon la durée d’immersion, pour la dernière année publiable de chaque "
        "zone. La courbe pleine a une ordonnée à l’origine (éq. 3) et corrige l’effort; la courbe "
        "pointillée n’en a pas (éq. 2).",
    )
    x_label = page.t("Soak time (days)", "Durée d’immersion (jours)")
    y_label = f"{page.t('Catch', 'Prise')} ({rate_label(page, curves['unit'])})"
    gears = sorted(set(curves["gear_code"]))
    for axes, rows in area_panels(page, "soak_curves", caption, curves, x_label, y_label):
        own = points.merge(rows[["area", "gear_code", "year"]])
        days = np.linspace(0, max([7.0, *own["mean_soak_days"]]), 80)
        for row in rows.itertuples():
            place = gears.index(row.gear_code) % len(COLOURS)
            colour, of_gear = COLOURS[place], own[own["gear_code"] == row.gear_code]
            curve = SoakCurve(row.intercept_kg, row.gain_kg, row.rate_per_day)
            origin = SoakCurve(0, row.origin_gain_kg, row.origin_rate_per_day)
            name = page.t(f"Gear {row.gear_code}", f"Engin {row.gear_code}")
            seen = of_gear["mean_soak_days"], of_gear["kg_per_trap"]
            axes.plot(*seen, MARKERS[place], color=colour, label=name)
            axes.plot(days, curve.kg_per_trap(days), color=colour, lw=1)
            axes.plot(days, origin.kg_per_trap(days), ":", color=colour, lw=1)
        axes.set(
            title=f"{axes.get_title()}, {rows['year'].iloc[0]}", xlim=(0, None), ylim=(0, None)
        )
    summary = page.query(
        """select area, gear_code, count(*) as n_years,
            count(*) filter (curve_source = 'own') as n_own,
            avg(origin_r_squared) filter (curve_source = 'own') as origin_r_squared,
            avg(r_squared) filter (curve_source = 'own') as r_squared
        from results.cpue_soak_curve where not is_withheld group by all order by all"""
    )
    if not summary.empty:
        caption = page.t(
            "Soak curves of the years shown. R² is the mean over years with a curve of their own.",
            "Courbes d’immersion des années présentées. Le R² est la moyenne des années qui ont "
            "leur propre courbe.",
        )
        columns = [
            Column("area", page.t("Area", "Zone")),
            Column("gear_code", page.t("Gear", "Engin"), is_label=True),
            Column("n_years", page.t("Years", "Années"), 0),
            Column("n_own", page.t("With their own curve", "Avec leur propre courbe"), 0),
            Column("origin_r_squared", page.t("R², eq. 2", "R², éq. 2"), 2),
            Column("r_squared", page.t("R², eq. 3", "R², éq. 3"), 2),
        ]
        page.table("soak_curves", caption, summary, columns)


def _variance(page: Page) -> None:
    """Tables 2 and 3."""
    models = page.query(
        """from results.cpue_model where not is_withheld order by area,
            list_position(['factor', 'partial', 'main_effects', 'interaction', 'complete'], model),
            terms desc"""
    )
    if models.empty:
        return
    names = {
        "factor": page.t("one factor", "un facteur"),
        "partial": page.t("two factors", "deux facteurs"),
        "main_effects": page.t("main effects", "effets principaux"),
        "interaction": page.t("one interaction", "une interaction"),
        "complete": page.t("complete", "complet"),
    }
    page.table(
        "cpue_variance",
        page.t(
            "Variance of log corrected catch per trap that each model explains. p tests the "
            "interactions against the main effects.",
            "Variance du logarithme de la prise corrigée par casier expliquée par chaque modèle. "
            "La valeur p teste les interactions par rapport aux effets principaux.",
        ),
        models.assign(
            model=models["model"].map(names), terms=[_words(page, t) for t in models["terms"]]
        ),
        [
            Column("area", page.t("Area", "Zone")),
            Column("model", page.t("Model", "Modèle")),
            Column("terms", page.t("Terms", "Termes")),
            Column("r_squared", "R²", 3),
            Column("p_value", "p", 3),
        ],
    )


def _steps(page: Page) -> None:
    steps = page.query("from results.cpue_step where not is_withheld order by step, year")
    caption = page.t(
        "The index as each term is added to the model.",
        "L’indice à mesure que chaque terme est ajouté au modèle.",
    )
    label = page.t("Index (mean = 1)", "Indice (moyenne = 1)")
    for axes, rows in year_panels(page, "cpue_steps", caption, steps, label):
        for term, own in rows.groupby("term_added", sort=False):
            name = ("" if term == "year" else "+ ") + _words(page, term)
            axes.plot(every_year(own)["standardised"], label=name, lw=1, **_style(term))
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])


def _influences(page: Page) -> None:
    influences = page.query("from results.cpue_influence where influence is not null order by all")
    caption = page.t(
        "Influence of each term. Above 1, the year’s mix of gears or months raised its catch rate, "
        "and the model takes that off.",
        "Influence de chaque terme. Au-dessus de 1, les engins ou les mois de l’année ont haussé "
        "son taux de capture, et le modèle retranche cet effet.",
    )
    label = page.t("Influence (multiplier)", "Influence (multiplicateur)")
    for axes, rows in year_panels(page, "cpue_influence", caption, influences, label):
        axes.axhline(1, color=GREY, lw=0.6)
        for term, own in rows.groupby("term"):
            axes.plot(every_year(own)["influence"], label=_words(page, term), lw=1, **_style(term))


def _coefficients(page: Page) -> None:
    levels = page.query(
        """select *, exp(log_effect) as effect, 100 * log_se as cv_percent
        from results.cpue_coefficient order by area, term, level::integer"""
    )
    if levels["effect"].isna().all():
        return
    notes = {
        "estimated": "",
        "reference": page.t("reference", "référence"),
        "confounded": page.t("confounded", "confondu"),
    }
    note = levels["status"].map(notes).mask(levels["is_withheld"], page.t("withheld", "masqué"))
    page.table(
        "cpue_effects",
        page.t(
            "Catch rate of each gear and month, relative to the reference level.",
            "Taux de capture de chaque engin et de chaque mois, relatif au niveau de référence.",
        ),
        levels.assign(term=[_words(page, term) for term in levels["term"]], note=note),
        [
            Column("area", page.t("Area", "Zone")),
            Column("term", page.t("Term", "Terme")),
            Column("level", page.t("Level", "Niveau")),
            Column("effect", page.t("Multiplier", "Multiplicateur"), 2),
            Column("cv_percent", "CV (%)", 1),
            Column("note", page.t("Note", "Remarque")),
        ],
    )


def _residuals(page: Page) -> None:
    bins = page.query("from results.cpue_residual where not is_withheld order by bin")
    caption = page.t(
        "Sorted residuals, averaged in twenty equal groups, against a normal distribution.",
        "Résidus triés, en moyennes de vingt groupes égaux, comparés à une loi normale.",
    )
    x_label = page.t("Expected (standard deviations)", "Attendu (écarts types)")
    y_label = page.t("Observed (standard deviations)", "Observé (écarts types)")
    for axes, rows in area_panels(page, "cpue_residuals", caption, bins, x_label, y_label):
        axes.axline((0, 0), slope=1, color=GREY, lw=0.6)
        axes.plot(rows["normal_mean"], rows["mean_residual"], "o")


REPORT_SECTIONS = (
    ReportSection(
        31, ("Standardisation of catch rates", "Standardisation des taux de capture"), write, "cpue"
    ),
)
