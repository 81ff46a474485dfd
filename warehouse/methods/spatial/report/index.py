"""The model's totals, and how it scores against kriging."""

from typing import Any

import pandas as pd

from warehouse.methods.spatial.report import diagnostics, distribution
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import draw_totals
from warehouse.report.style import COLOURS, MARKERS
from warehouse.report.survey_terms import (
    category_name,
    density_unit,
    leading_first,
    total_unit,
)

_STATUSES = {
    "ok": ("", ""),
    "partial_coverage": ("partly surveyed", "relevé partiel"),
    "mesh_sensitive": ("depends on the mesh", "dépend du maillage"),
    "disagrees": ("far from the tows or another total", "loin des traits ou d’un autre total"),
    "doubtful_data": ("doubtful data", "données douteuses"),
    "all_zero": ("no catch", "aucune prise"),
    "not_estimated": ("not estimated", "non estimé"),
}
_VERDICTS = {
    "better": (
        "the model predicts this survey better than kriging",
        "le modèle prédit ce relevé mieux que le krigeage",
    ),
    "worse": (
        "kriging predicts this survey better than the model",
        "le krigeage prédit ce relevé mieux que le modèle",
    ),
    "no_clear_difference": (
        "neither the model nor kriging predicts this survey clearly better",
        "ni le modèle ni le krigeage ne prédit nettement mieux ce relevé",
    ),
}


def write(page: Page) -> None:
    index = page.query("from results.spatial_index order by year, polygon")
    estimated = index.dropna(subset="estimate")
    if estimated.empty:
        return
    categories = leading_first(page, estimated["category"])
    polygon = estimated.loc[estimated["area_km2"].idxmax(), "polygon"]
    page.paragraph(
        page.t(
            "One model of every year’s tows gives these totals. It has a field that varies in "
            "space and from year to year, and its totals are corrected for bias (Thorson and "
            "Kristensen 2016). Intervals are 95%.",
            "Un seul modèle, ajusté aux traits de toutes les années, donne ces totaux. Il comporte "
            "un champ qui varie dans l’espace et d’une année à l’autre, et ses totaux sont "
            "corrigés du biais (Thorson et Kristensen 2016). Les intervalles sont à 95\u202f%.",
        )
    )
    for category in categories:
        rows = index[index["category"] == category]
        _verdict(page, category)
        _series(page, category, rows)
        _totals(page, category, rows[rows["polygon"] == polygon])
    distribution.write(page, categories[0], polygon)
    diagnostics.write(page, categories[0])


def _series(page: Page, category: str, index: pd.DataFrame) -> None:
    name, (unit, scale) = category_name(page, category), total_unit(page, index["unit"].iloc[0])
    caption = page.t(
        f"{name}: the model’s totals by polygon, with their intervals. An open circle marks a "
        "total with a caveat.",
        f"{name} : totaux du modèle par polygone, avec leurs intervalles. Un cercle vide indique "
        "un total assorti d’une réserve.",
    )
    others = {
        "kriged_estimate": page.t("Kriged", "Krigeage"),
        "stratified_estimate": page.t("Stratified", "Stratifié"),
    }
    polygons = (
        index.groupby("polygon")["area_km2"].max().dropna().sort_values(ascending=False).index
    )
    with page.figure(f"spatial_series_{category}", caption, len(polygons), 3, 2.3, sharex=True) as (
        figure,
        panels,
    ):
        for axes, polygon in zip(panels, polygons, strict=True):
            rows = index[index["polygon"] == polygon]
            draw_totals(axes, rows, scale, rows["status"] != "ok", page.t("Model", "Modèle"))
            for k, (column, label) in enumerate(others.items(), 1):
                if rows[column].notna().any():
                    style: Any = {"color": COLOURS[k], "markersize": 3, "label": label}
                    axes.plot(rows["year"], rows[column] / scale, MARKERS[k], **style)
            axes.set(title=polygon, ylim=(0, None))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        figure.supxlabel(page.t("Survey year", "Année du relevé"))
        figure.supylabel(f"Total ({unit})")


def _totals(page: Page, category: str, rows: pd.DataFrame) -> None:
    name, (unit, scale) = category_name(page, category), total_unit(page, rows["unit"].iloc[0])
    figures = {
        "estimate": page.t("Model", "Modèle") + f" ({unit})",
        "ci_low": page.percent(0.025, 1),
        "ci_high": page.percent(0.975, 1),
        "coarse_mesh_estimate": page.t("Coarser mesh", "Maillage grossier"),
        "kriged_estimate": page.t("Kriged", "Krigeage"),
        "stratified_estimate": page.t("Stratified", "Stratifié"),
    }
    figures = {key: header for key, header in figures.items() if rows[key].notna().any()}
    polygon = rows["polygon"].iloc[0]
    page.table(
        f"spatial_{category}",
        page.t(f"{name} in “{polygon}”.", f"{name} dans « {polygon} »."),
        (rows[list(figures)] / scale).assign(
            year=rows["year"], caveat=[page.t(*_STATUSES[status]) for status in rows["status"]]
        ),
        [
            page.year_column,
            *(Column(key, header, 0 if scale == 1 else 1) for key, header in figures.items()),
            Column("caveat", page.t("Caveat", "Réserve")),
        ],
    )


def _verdict(page: Page, category: str) -> None:
    scores = page.query(
        "from results.spatial_cross_validation where category = ? order by method desc", category
    )
    name = category_name(page, category)
    if scores.empty:
        page.paragraph(
            page.t(
                f"{name}: the model was not scored against kriging.",
                f"{name} : le modèle n’a pas été comparé au krigeage par validation croisée.",
            )
        )
        return
    ours, kriged = scores.itertuples()
    conclusion = page.t(*_VERDICTS[ours.verdict])
    n_tows, change = page.number(ours.n_tows, 0), page.change(ours.rmse / kriged.rmse - 1)
    page.paragraph(
        page.t(
            f"{name}: {conclusion}. On {n_tows} tows, held out by spatial blocks, the model’s root "
            f"mean squared error differs from kriging’s by {change}.",
            f"{name} : {conclusion}. Sur {n_tows} traits mis de côté par blocs spatiaux, la racine "
            f"de l’erreur quadratique moyenne du modèle diffère de {change} de celle du krigeage.",
        )
    )
    unit = density_unit(page, ours.unit)
    page.table(
        f"spatial_scores_{category}",
        page.t(
            f"{name}: errors on held-out tows.", f"{name} : erreurs sur les traits mis de côté."
        ),
        scores.assign(method=[page.t("Model", "Modèle"), page.t("Kriging", "Krigeage")]),
        [
            Column("method", page.t("Method", "Méthode")),
            Column("rmse", page.t("Root mean square", "Moyenne quadratique") + f" ({unit})"),
            Column("mae", page.t("Mean absolute", "Moyenne absolue") + f" ({unit})"),
            Column("bias", page.t("Bias", "Biais") + f" ({unit})"),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(14, ("Spatiotemporal index", "Indice spatiotemporel"), write, "spatial"),
)
