"""Kriged totals: the series and tables of Wade et al. (2013)."""

from collections.abc import Mapping

import pandas as pd

from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import draw_totals
from warehouse.report.survey_terms import category_name, category_order, leading_first, total_unit

_PANELS_A_FIGURE = 6


def write(page: Page) -> None:
    totals = page.query("from results.survey_biomass order by year")
    estimated = totals.dropna(subset="estimate")
    polygon = estimated.loc[estimated["area_km2"].idxmax(), "polygon"]
    whole = totals[totals["polygon"] == polygon]
    categories = sorted(set(totals["category"]), key=category_order)
    category = leading_first(page, categories)[0]
    name = category_name(page, category)
    page.paragraph(
        page.t(
            "The survey's densities are kriged over each polygon (Wade et al. 2013). Intervals are "
            "95%, from the standard error of the estimator used.",
            "Les densités du relevé sont krigées sur chaque polygone (Wade et al. 2013). "
            "Les intervalles à 95\u202f% découlent "
            "de l’erreur type de l’estimateur utilisé.",
        )
    )
    by_category = {category_name(page, c): whole[whole["category"] == c] for c in categories}
    caption = page.t(
        f"Totals by category in “{polygon}”.", f"Totaux par catégorie dans « {polygon} »."
    )
    titles = list(by_category)
    for start in range(0, len(titles), _PANELS_A_FIGURE):
        some = {title: by_category[title] for title in titles[start : start + _PANELS_A_FIGURE]}
        _series(page, "survey_series", caption, some)
    _totals(page, "survey_totals", caption, by_category)
    by_polygon = {
        str(each): rows
        for each, rows in totals[totals["category"] == category].groupby("polygon")
        if each != polygon
    }
    if by_polygon:
        caption = page.t(f"{name}, by polygon.", f"{name}, par polygone.")
        _series(page, "survey_series_by_polygon", caption, by_polygon)
        _totals(page, "survey_totals_by_polygon", caption, by_polygon)
    _estimators(page, name, whole[whole["category"] == category])


def _series(page: Page, name: str, caption: str, series: Mapping[str, pd.DataFrame]) -> None:
    caption += page.t(
        " Bars are 95% intervals. An open circle marks a year when the survey covered only part of "
        "the polygon.",
        " Les barres sont les intervalles à 95\u202f%. Un cercle vide indique une année où le "
        "relevé n’a couvert qu’une partie du polygone.",
    )
    per_row = 2 if len(series) == 4 else 3
    with page.figure(name, caption, len(series), per_row, 2.1, sharex=True) as (figure, panels):
        for axes, (title, rows) in zip(panels, series.items(), strict=True):
            unit, scale = total_unit(page, rows["unit"].iloc[0])
            draw_totals(axes, rows, scale, rows["status"] == "partial_coverage")
            axes.set(title=title, ylabel=f"Total ({unit})", ylim=(0, None))
        figure.supxlabel(page.t("Survey year", "Année du relevé"))


def _totals(page: Page, name: str, caption: str, series: Mapping[str, pd.DataFrame]) -> None:
    """Three series to a table, so that it fits a printed page."""
    titles = list(series)
    for start in range(0, len(titles), 3):
        table, columns = pd.DataFrame(), [page.year_column]
        for index, title in enumerate(titles[start : start + 3]):
            rows = series[title].set_index("year")
            unit, scale = total_unit(page, rows["unit"].iloc[0])
            headers = {
                "estimate": f"{title} ({unit})",
                "ci_low": page.percent(0.025, 1),
                "ci_high": page.percent(0.975, 1),
            }
            for key, header in headers.items():
                table[f"{key}_{index}"] = rows[key] / scale
                columns.append(Column(f"{key}_{index}", header, 0 if scale == 1 else 1))
        dash = page.t(" A dash: not estimated.", " Tiret : non estimé.")
        text = caption + (dash if table.isna().any(axis=None) else "")
        page.table(name, text, table.reset_index(), columns)


def _estimators(page: Page, name: str, rows: pd.DataFrame) -> None:
    unit, scale = total_unit(page, rows["unit"].iloc[0])
    figures = {
        "estimate": page.t("Kriged", "Krigeage"),
        "se": page.t("SE", "Erreur type"),
        "se_published": page.t("Block SE, as published", "Erreur type par bloc, publiée"),
        "plain_estimate": page.t("Plain mean", "Moyenne simple"),
        "se_design": page.t("Its SE", "Son erreur type"),
        "pykrige_estimate": "PyKrige",
    }
    table = (rows[list(figures)] / scale).assign(
        year=rows["year"], n_tows=rows["n_tows"], coverage=100 * rows["coverage"]
    )
    page.table(
        "survey_estimators",
        page.t(
            f"{name}: both standard errors (SE), and two other estimates of the total.",
            f"{name} : les deux erreurs types et deux autres estimations du total.",
        ),
        table,
        [
            page.year_column,
            Column("n_tows", page.t("Tows", "Traits"), 0),
            Column("coverage", page.t("Coverage (%)", "Couverture (%)"), 0),
            *(Column(k, f"{h} ({unit})", 0 if scale == 1 else 1) for k, h in figures.items()),
        ],
    )


REPORT_SECTIONS = (ReportSection(10, ("Survey biomass", "Biomasse du relevé"), write, "biomass"),)
