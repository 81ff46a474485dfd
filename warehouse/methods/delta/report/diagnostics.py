"""The delta-GLM against its data: Figures 2 to 7 of Hvingel, Kingsley and Sundet (2012)."""

from typing import Any

import numpy as np
import pandas as pd

from warehouse.methods.delta.report.terms import (
    MODELS,
    depth_order,
    index_unit,
    line_style,
    model_name,
)
from warehouse.report.page import Page
from warehouse.report.style import COLOURS, GREY, MARKERS, year_axis
from warehouse.report.survey_terms import density_unit

_SYMBOLS = {"sigma": "σ", "log_lambda": "ln λ", "log_eta": "ln η"}


def write_diagnostics(page: Page, fitted: list[str]) -> None:
    """`fitted` holds the models that have estimates."""
    page.heading(page.t("Data and fit", "Données et ajustement"))
    _catches(page)
    if not fitted:
        return
    cells = page.query("from results.delta_cell_fit order by year")
    in_order = [model for model in MODELS if model in fitted]
    _priors(page, in_order)
    _proportions(page, cells[cells["model"] == fitted[0]])
    _integrals(page, in_order)
    _positive_densities(page, cells.dropna(subset="observed_positive_per_km2"), in_order)


def _catches(page: Page) -> None:
    hauls = page.query("from marts.delta_haul where excluded_reason is null")
    unit = density_unit(page, index_unit(page))
    is_counted = index_unit(page) == "crabs" and hauls["n_crabs"].notna().all()
    catches = hauls["n_crabs" if is_counted else "density_per_km2"]
    cells = page.query("from marts.delta_cell where cv_positive is not null order by all")
    empty = page.percent((catches == 0).mean())
    caption = page.t(
        f"Left: the catches; {empty} of hauls were empty. Right: the spread of positive densities "
        "in each year and stratum with two or more.",
        f"À gauche : les captures; {empty} des traits étaient vides. À droite : la dispersion des "
        "densités positives par année et strate qui en compte au moins deux.",
    )
    with page.figure("delta_catches", caption, 2) as (_, (left, right)):
        width = max(1, np.ceil(catches.max() / 50))
        left.hist(
            catches, list(np.arange(0, catches.max() + 2 * width, width)) if is_counted else 50
        )
        label = page.t("Number in a haul", "Nombre par trait") if is_counted else unit
        left.set(xlabel=label, yscale="log")
        left.set(ylabel=page.t("Hauls", "Traits"))
        right.plot(cells["mean_positive_per_km2"], cells["cv_positive"], "o")
        right.set(xlabel=page.t("Mean", "Moyenne") + f" ({unit})", ylabel="CV")
        right.set(xlim=(0, None), ylim=(0, None))


def _priors(page: Page, models: list[str]) -> None:
    curves = page.query("from results.delta_prior_posterior order by probability")
    names = [name for name in _SYMBOLS if name in set(curves["parameter"])]
    caption = page.t(
        "Priors (thin grey) and posteriors of the parameters of spread and shape.",
        "Lois a priori (gris fin) et a posteriori des paramètres de dispersion et de forme.",
    )
    with page.figure("delta_priors", caption, len(names), sharey=True) as (figure, panels):
        legend = {}
        for axes, name in zip(panels, names, strict=True):
            of_parameter = curves[curves["parameter"] == name]
            axes.plot(of_parameter["prior"], of_parameter["probability"], color=GREY, lw=0.7)
            for (model, _), rows in of_parameter.groupby(["model", "depth_class"], dropna=False):
                style = line_style(model) | {"marker": None}
                (legend[model],) = axes.plot(rows["posterior"], rows["probability"], **style)
            axes.set_xlabel(_SYMBOLS[name])
        panels[0].set_ylabel(page.t("Cumulative probability", "Probabilité cumulée"))
        lines, labels = [legend[x] for x in models], [model_name(page, x) for x in models]
        figure.legend(lines, labels, loc="outside upper center", ncols=3, handlelength=3)


def _proportions(page: Page, cells: pd.DataFrame) -> None:
    areas, labels = cells.groupby("area"), sorted(set(cells["depth_class"]), key=depth_order)
    caption = page.t(
        "Proportion of hauls with a catch, by depth class: observed (points, larger for more "
        "hauls) and predicted (lines, with the interquartile range).",
        "Proportion de traits avec capture, par classe de profondeur : observée (points, plus gros "
        "si les traits sont nombreux) et prédite (lignes, avec l’écart interquartile).",
    )
    options = {"sharex": True, "sharey": True}
    with page.figure("delta_proportions", caption, len(areas), 2, 2.1, **options) as drawing:
        figure, panels = drawing
        legend = {}
        for axes, (area, of_area) in zip(panels, areas, strict=True):
            for label, rows in of_area.groupby("depth_class"):
                index = labels.index(label) % len(COLOURS)
                colour, years = COLOURS[index], range(rows["year"].min(), rows["year"].max() + 1)
                size = 6 + 30 * rows["n_hauls"] / cells["n_hauls"].max()
                legend[label] = axes.scatter(
                    rows["year"], rows["observed_proportion"], size, colour, marker=MARKERS[index]
                )
                rows = rows.set_index("year").reindex(years)
                band = (rows["predicted_proportion_q25"], rows["predicted_proportion_q75"])
                axes.fill_between(years, *band, color=colour, alpha=0.2, linewidth=0)
                axes.plot(rows["predicted_proportion"], color=colour, linewidth=0.9)
            axes.set(title=str(area), ylim=(-0.05, 1.05))
            year_axis(axes.xaxis, 6)
        figure.legend([legend[x] for x in labels], labels, loc="outside upper center", ncols=6)
        figure.supxlabel(page.t("Survey year", "Année du relevé"))
        figure.supylabel(page.t("Proportion with a catch", "Proportion avec capture"))


def _integrals(page: Page, models: list[str]) -> None:
    hauls = page.query("from results.delta_haul_fit where pit is not null order by pit")
    caption = page.t(
        "Probability that each positive density exceeds a draw from the model. A model that fits "
        "follows the diagonal. Catches of a single animal leave a deficit at the low end.",
        "Probabilité que chaque densité positive dépasse un tirage du modèle. Un bon modèle suit "
        "la diagonale. Les captures d’un seul animal laissent un déficit aux faibles valeurs.",
    )
    with page.figure("delta_integrals", caption, 1, 1, 3) as (_, (axes,)):
        axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.7)
        for model in models:
            pit = hauls.loc[hauls["model"] == model, "pit"]
            share = np.arange(1, len(pit) + 1) / len(pit)
            axes.plot(pit, share, label=model_name(page, model), markevery=0.1, **line_style(model))
        axes.set(xlabel=page.t("Probability", "Probabilité"), xlim=(0, 1), ylim=(0, 1))
        axes.set(ylabel=page.t("Cumulative share of hauls", "Proportion cumulée des traits"))
        axes.legend(handlelength=3)


def _positive_densities(page: Page, cells: pd.DataFrame, models: list[str]) -> None:
    labels = sorted(set(cells["depth_class"]), key=depth_order)
    caption = page.t(
        "Mean density of the hauls with a catch, in each year and stratum, by depth class. Open "
        "symbols rest on one haul.",
        "Densité moyenne des traits avec capture, par année et strate, selon la classe de "
        "profondeur. Les symboles vides reposent sur un seul trait.",
    )
    options = {"sharex": True, "sharey": True}
    with page.figure("delta_positive_fit", caption, len(models), 3, 2.2, **options) as drawing:
        figure, panels = drawing
        columns = ["observed_positive_per_km2", "predicted_positive_per_km2"]
        limits = (cells[columns].min(axis=None) / 1.3, cells[columns].max(axis=None) * 1.3)
        for axes, model in zip(panels, models, strict=True):
            axes.loglog(limits, limits, color=GREY, linewidth=0.7)
            for index, label in enumerate(labels):
                rows = cells[(cells["model"] == model) & (cells["depth_class"] == label)]
                place = index % len(COLOURS)
                style: dict[str, Any] = {
                    "color": COLOURS[place],
                    "marker": MARKERS[place],
                    "ls": "",
                }
                is_single = rows["n_positive"] == 1
                axes.plot(*rows.loc[~is_single, columns].T.values, label=label, **style)
                axes.plot(*rows.loc[is_single, columns].T.values, fillstyle="none", **style)
            axes.set_title(model_name(page, model))
            axes.tick_params(axis="x", labelrotation=90)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
        unit = density_unit(page, index_unit(page))
        figure.supxlabel(page.t("Observed", "Observée") + f" ({unit})")
        figure.supylabel(page.t("Predicted", "Prédite") + f" ({unit})")
