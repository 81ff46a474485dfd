"""The delta-GLM index: the series and tables of Hvingel, Kingsley and Sundet (2012)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warehouse.methods.delta.report.diagnostics import write_diagnostics
from warehouse.methods.delta.report.terms import (
    MODELS,
    depth_order,
    index_unit,
    line_style,
    model_name,
)
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import year_axis
from warehouse.report.survey_terms import density_unit, total_unit


def write(page: Page) -> None:
    page.paragraph(
        page.t(
            "The share of hauls with a catch and the density in those hauls are modelled apart, "
            "each by year, area and depth (Hvingel et al. 2012). The simple stratified mean stands "
            "beside the models.",
            "La proportion de traits avec capture et la densité dans ces traits sont modélisées "
            "séparément, selon l’année, la zone et la profondeur (Hvingel et al. 2012). La moyenne "
            "stratifiée simple accompagne les modèles.",
        )
    )
    models = page.query("from results.delta_model order by dic nulls last, model")
    for model in models.loc[models["status"] == "failed", "model"]:
        page.warning(
            model_name(page, model)
            + page.t(
                ": this model failed its checks, and its estimates are withheld.",
                " : ce modèle a échoué aux vérifications et ses estimations ne sont pas fournies.",
            )
        )
    for row in models[models["status"] == "strays"].itertuples():
        ratio = page.number(row.over_simple_mean, 2)
        page.warning(
            model_name(page, row.model)
            + page.t(
                f": this model strays from the simple mean in level ({ratio} times) or in trend.",
                f" : ce modèle s’écarte de la moyenne simple par son niveau ({ratio} fois) ou par "
                "sa tendance.",
            )
        )
    fitted = list(models.loc[models["status"] != "failed", "model"])
    best = next(iter(models.loc[models["is_preferred"].isin([True]), "model"]), "simple_mean")
    name = model_name(page, best)
    page.paragraph(
        page.t(
            "No model is known to pass all its checks, so the simple mean leads.",
            "Aucun modèle ne satisfait à ses vérifications : la moyenne simple est retenue.",
        )
        if best == "simple_mean"
        else page.t(
            f"“{name}” leads: of the models that pass their checks, it predicts the hauls best.",
            f"« {name} » est retenu : parmi les modèles qui satisfont à leurs vérifications, c’est "
            "celui qui prédit le mieux les traits.",
        )
    )
    _totals(page, best)
    _densities(page, best)
    _strata(page)
    if fitted:
        _comparison(page, models)
    write_diagnostics(page, fitted)


def _series(page: Page, axes: Axes, rows: pd.DataFrame, best: str, scale: float = 1) -> None:
    # A year with no estimate breaks the line.
    years = range(rows["year"].min(), rows["year"].max() + 1)
    for model in MODELS:
        of_model = rows[rows["model"] == model].set_index("year")[["q25", "median", "q75"]]
        values = of_model.reindex(years).astype(float) / scale
        if model == best:
            axes.fill_between(years, values["q25"], values["q75"], color="0.85", linewidth=0)
        if not ((rows["model"] == model) & (rows["status"] != "failed")).any():
            continue
        axes.plot(values["median"], label=model_name(page, model), **line_style(model))
    axes.set_ylim(0, None)
    year_axis(axes.xaxis, 6)


def _band(page: Page, best: str) -> str:
    name = model_name(page, best)
    return page.t(
        f" Lines are medians. The band is the interquartile range of “{name}”.",
        f" Les lignes sont les médianes. La bande est l’écart interquartile de « {name} ».",
    )


def _totals(page: Page, best: str) -> None:
    totals = page.query("from results.delta_index where area = 'all' order by year")
    unit, scale = total_unit(page, index_unit(page))
    caption = page.t("The total of all surveyed areas.", "Total de toutes les zones couvertes.")
    chosen = totals[totals["model"] == best]
    if partial := ", ".join(map(str, chosen.loc[chosen["status"] == "partial", "year"])):
        caption += page.t(
            f" Strata that were not surveyed are left out in {partial}.",
            f" Les strates non couvertes sont exclues en {partial}.",
        )
    with page.figure("delta_totals", caption + _band(page, best), 1, 1, 3.2) as (figure, (axes,)):
        _series(page, axes, totals, best, scale)
        axes.set(xlabel=page.t("Survey year", "Année du relevé"))
        axes.set(ylabel=f"Total ({unit})")
        figure.legend(loc="outside upper center", ncols=3, handlelength=3)

    simple = totals[totals["model"] == "simple_mean"].set_index("year")
    chosen = chosen.set_index("year")
    table = (chosen[["median", "q025", "q975"]].astype(float) / scale).assign(
        n_hauls=chosen["n_hauls"],
        area_km2=chosen["area_km2"],
        cv=100 * chosen["cv"],
        simple=simple["median"] / scale,
        simple_se=simple["sd"] / scale,
    )
    largest = table["median"].max()
    digits = int(np.clip(2 - np.floor(np.log10(largest)), 0, 6)) if largest > 0 else 0
    name = model_name(page, best)
    source = page.t(f" In {unit}, by “{name}”.", f" En {unit}, selon « {name} ».")
    columns = [
        page.year_column,
        Column("n_hauls", page.t("Hauls", "Traits"), 0),
        Column("area_km2", page.t("Area (km²)", "Superficie (km²)"), 0),
        Column("median", page.t("Median", "Médiane"), digits),
        Column("q025", page.percent(0.025, 1), digits),
        Column("q975", page.percent(0.975, 1), digits),
        Column("cv", "CV (%)", 0),
        Column("simple", model_name(page, "simple_mean"), digits),
        Column("simple_se", page.t("Its standard error", "Son erreur type"), digits),
    ]
    page.table("delta_totals", caption + source, table.reset_index(), columns)


def _densities(page: Page, best: str) -> None:
    densities = page.query("""
        from results.delta_estimate
        where quantity = 'density_per_km2' and depth_class = 'all' and area <> 'all'
    """)
    areas = densities.groupby("area")
    caption = page.t("Mean density in each area.", "Densité moyenne dans chaque zone.")
    caption += _band(page, best)
    with page.figure("delta_densities", caption, len(areas), 2, 2.3, sharex=True) as drawing:
        figure, panels = drawing
        for axes, (area, rows) in zip(panels, areas, strict=True):
            _series(page, axes, rows, best)
            axes.set_title(str(area))
        legend = panels[0].get_legend_handles_labels()
        figure.legend(*legend, loc="outside upper center", ncols=3, handlelength=3)
        figure.supxlabel(page.t("Survey year", "Année du relevé"))
        figure.supylabel(density_unit(page, index_unit(page)))


def _strata(page: Page) -> None:
    strata = page.query(
        """select area, depth_class, arg_max(area_km2, year) as area_km2
        from marts.delta_cell group by all"""
    )
    table = strata.pivot(index="area", columns="depth_class", values="area_km2").fillna(0)
    labels = sorted(table.columns, key=depth_order)
    table = table[labels].set_axis([f"class_{i}" for i in range(len(labels))], axis=1)
    columns = [Column(key, label, 0) for key, label in zip(table, labels, strict=True)]
    table.loc["Total"] = table.sum()
    page.table(
        "delta_strata",
        page.t(
            "Extent of each area, by depth class (km²).",
            "Superficie de chaque zone, par classe de profondeur (km²).",
        ),
        table.assign(total=table.sum(axis=1)).reset_index(),
        [Column("area", page.t("Area", "Zone")), *columns, Column("total", "Total", 0)],
    )


def _comparison(page: Page, models: pd.DataFrame) -> None:
    page.table(
        "delta_models",
        page.t(
            "Fit of the models, from the lowest DIC. Δelpd is the PSIS-LOO score less the best. "
            "That score is unreliable for hauls whose Pareto k is over 0.7.",
            "Ajustement des modèles, par DIC croissant. Δelpd est l’écart au meilleur score "
            "PSIS-LOO. Ce score est peu fiable pour les traits dont le k de Pareto dépasse 0,7.",
        ),
        models.assign(model=[model_name(page, model) for model in models["model"]]),
        [
            Column("model", page.t("Model", "Modèle")),
            Column("mean_deviance", page.t("Mean deviance", "Déviance moyenne"), 1),
            Column("pd", "pD", 1),
            Column("dic", "DIC", 1),
            Column("elpd_difference", "Δelpd", 1),
            Column("elpd_difference_se", page.t("Its standard error", "Son erreur type"), 1),
            Column("n_high_pareto_k", page.t("Hauls, k > 0.7", "Traits, k > 0,7"), 0),
        ],
    )


REPORT_SECTIONS = (ReportSection(40, ("Delta-GLM index", "Indice delta-GLM"), write, "delta"),)
