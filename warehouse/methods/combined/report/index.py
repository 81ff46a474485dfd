"""The two-survey index: the series, parameters and tables of Benoît and Cadigan (2014)."""

import pandas as pd

from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import every_year
from warehouse.report.style import COLOURS, GREY, MARKERS, year_axis
from warehouse.report.survey_terms import density_unit

_LEADING_FIRST = "model <> 'corrected', model <> 'full', model"


def write(page: Page) -> None:
    models = page.query(f"from results.combined_models order by {_LEADING_FIRST}")
    reference = models["reference_vessel"].iloc[0]
    page.paragraph(
        page.t(
            "Catches from every survey and vessel are fitted together (Benoît and Cadigan 2014). "
            f"Densities are those that the {reference} would catch by day. The model “full” gives "
            "each vessel its own catchability.",
            "Les prises de tous les relevés et navires sont ajustées ensemble (Benoît et Cadigan "
            f"2014). Les densités sont celles que le {reference} capturerait de jour. Le modèle "
            "« full » donne à chaque navire sa propre capturabilité.",
        )
    )
    if (leading := models["model"].iloc[0]) == "corrected":
        page.paragraph(
            page.t(
                "The model “corrected” leads. It fills an unsampled stratum from the other years, "
                "where the published model counts it as empty, and its dispersions are unbiased.",
                "Le modèle « corrected » est retenu. Il estime une strate non échantillonnée "
                "d’après les autres années, alors que le modèle publié la tient pour vide, et ses "
                "dispersions sont sans biais.",
            )
        )
    if (year_cv := models["year_effect_cv"].fillna(0).iloc[0]) > 0:
        page.paragraph(
            page.t(
                "The intervals let each vessel’s catchability vary from year to year, with a CV "
                f"of {page.percent(year_cv)}.",
                "Les intervalles admettent que la capturabilité de chaque navire varie d’une année "
                f"à l’autre, avec un CV de {page.percent(year_cv)}.",
            )
        )
    failed = "from meta.checks where check_name = 'vessel_link' and run_id = ? order by subject"
    if not (unlinked := page.query(failed, int(models["run_id"].iloc[0]))).empty:
        names = ", ".join(unlinked["subject"])
        page.warning(
            page.t(
                f"Left out, because nothing links them to the {reference}: {names}.",
                f"Navires exclus, faute de lien avec le {reference} : {names}.",
            )
        )
    _index(page, list(models["model"]))
    _vessels_by_year(page)
    _catchabilities(page, list(models["model"]), reference)
    _parameters(page, leading)
    _models(page, models)
    _retrospective(page)


def _estimate_columns(page: Page, digits: int) -> list[Column]:
    return [
        Column("cv", "CV", 2),
        Column("ci_low", page.percent(0.025, 1), digits),
        Column("ci_high", page.percent(0.975, 1), digits),
    ]


def _index(page: Page, models: list[str]) -> None:
    index = page.query("from results.combined_index order by year")
    density = page.t("Density", "Densité") + f" ({density_unit(page, 'crabs')})"
    caption = page.t(
        "The index by model, with its 95% interval and its mean (dashed). An open circle marks a "
        "year with an unsampled stratum.",
        "L’indice selon le modèle, avec son intervalle à 95\u202f% et sa moyenne (tirets). Un "
        "cercle vide indique une année où une strate n’a pas été échantillonnée.",
    )
    shape = {"sharex": True, "sharey": True}
    with page.figure("combined_index", caption, len(models), 2, 2.3, **shape) as (figure, panels):
        for axes, model in zip(panels, models, strict=True):
            rows = every_year(index[index["model"] == model])
            series = rows["density_per_km2"]
            axes.fill_between(rows.index, rows["ci_low"], rows["ci_high"], alpha=0.2, lw=0)
            axes.plot(series, marker="o", color=COLOURS[0])
            partial = series[rows["status"] == "partial_coverage"]
            axes.plot(partial, "o", color=COLOURS[0], markerfacecolor="white")
            axes.axhline(series.mean(), color=GREY, ls="--", lw=0.8)
            axes.set_title(model)
            year_axis(axes.xaxis, 5)
        panels[0].set_ylim(bottom=0)
        figure.supxlabel(page.t("Year", "Année"))
        figure.supylabel(density)
    leading = index[index["model"] == models[0]]
    page.table(
        "combined_index",
        page.t(
            f"The index from the {models[0]} model.", f"L’indice selon le modèle « {models[0]} »."
        ),
        leading.assign(coverage=100 * leading["coverage"]),
        [
            page.year_column,
            Column("density_per_km2", density, 1),
            *_estimate_columns(page, 1),
            Column("n_sets", page.t("Sets", "Traits"), 0),
            Column("coverage", page.t("Area sampled (%)", "Aire échantillonnée (%)"), 0),
        ],
    )


def _vessels_by_year(page: Page) -> None:
    fished = page.query(
        """select survey || ': ' || vessel as label, year, count(*) as n_sets
        from marts.combined_catch where excluded_reason is null group by survey, vessel, year
        order by survey, min(year) over (partition by survey, vessel), vessel, year"""
    )
    caption = page.t(
        "The years that each vessel fished. A mark’s area follows the number of sets.",
        "Les années de pêche de chaque navire. L’aire d’un point suit le nombre de traits.",
    )
    height_in = 0.6 + 0.2 * fished["label"].nunique()
    with page.figure("combined_vessels", caption, row_height_in=height_in) as (_, (axes,)):
        axes.scatter(fished["year"], fished["label"], 60 * fished["n_sets"] / max(fished["n_sets"]))
        axes.set(xlabel=page.t("Year", "Année"), ylabel=page.t("Vessel", "Navire"))
        axes.invert_yaxis()
        year_axis(axes.xaxis)


def _catchabilities(page: Page, models: list[str], reference: str) -> None:
    ratios = page.query(
        "from results.combined_vessel_ratios where relative_to = ? order by vessel", reference
    )
    if ratios.empty:
        return
    vessels = pd.Index(ratios["vessel"].unique())
    label = page.t(
        f"Catchability relative to the {reference}", f"Capturabilité par rapport au {reference}"
    )
    caption = label + page.t(", with 95% intervals.", ", avec les intervalles à 95\u202f%.")
    with page.figure("combined_catchability", caption, row_height_in=3.0) as (figure, (axes,)):
        for number, model in enumerate(models):
            rows, style = ratios[ratios["model"] == model], number % len(COLOURS)
            place = vessels.get_indexer(rows["vessel"]) + 0.6 * ((number + 0.5) / len(models) - 0.5)
            axes.vlines(place, rows["ci_low"], rows["ci_high"], COLOURS[style], lw=0.9)
            axes.plot(place, rows["estimate"], MARKERS[style], color=COLOURS[style], label=model)
        axes.axhline(1, color=GREY, lw=0.6)
        axes.set_xticks(range(len(vessels)), vessels, rotation=30, ha="right")
        axes.set(yscale="log", xlabel=page.t("Vessel", "Navire"), ylabel=label)
        figure.legend(loc="outside upper right", ncols=min(len(models), 4))


def _parameters(page: Page, model: str) -> None:
    rows = page.query(
        """with direct as (
            from results.combined_vessel_ratios join results.combined_models using (model)
            where n_shared_sites > 0 and vessel > relative_to
                and reference_vessel not in (vessel, relative_to)
        )
        from (
            select model, parameter, estimate, cv, ci_low, ci_high from results.combined_parameters
            union all
            select model, format('q_{} / q_{}', vessel, relative_to), estimate, cv, ci_low, ci_high
            from direct
        )
        where model = ?
        order by not starts_with(parameter, 'q_'), parameter <> 'night', parameter""",
        model,
    )
    page.table(
        "combined_parameters",
        page.t(
            "Catchabilities (q), the night effect, and the dispersions between sites (k), within "
            "them (k_p) and overall (k_c).",
            "Capturabilités (q), effet de la nuit (night) et dispersions entre sites (k), dans un "
            "site (k_p) et globale (k_c).",
        ),
        rows,
        [
            Column("model", page.t("Model", "Modèle")),
            Column("parameter", page.t("Parameter", "Paramètre")),
            Column("estimate", page.t("Estimate", "Estimation"), 3),
            *_estimate_columns(page, 3),
        ],
    )


def _models(page: Page, models: pd.DataFrame) -> None:
    if models["tied_vessels"].isna().all():
        return
    page.table(
        "combined_models",
        page.t(
            "Likelihood-ratio tests of the variants against the full model.",
            "Tests du rapport de vraisemblance des variantes contre le modèle « full ».",
        ),
        models[models["model"] != "corrected"],
        [
            Column("model", page.t("Model", "Modèle")),
            Column("tied_vessels", page.t("Tied vessels", "Navires liés")),
            Column("n_parameters", page.t("Parameters", "Paramètres"), 0),
            Column("negative_log_likelihood", "−ln L", 1),
            Column("likelihood_ratio", "χ²", 2),
            Column("degrees_of_freedom", page.t("df", "dl"), 0),
            Column("p_value", "p", 4),
        ],
    )


def _retrospective(page: Page) -> None:
    """Only for vessels that gained years of data along the way."""
    rows = page.query(
        """from results.combined_retrospective
        qualify count(distinct n_years) over (partition by vessel) > 2 order by vessel, last_year"""
    )
    if rows.empty:
        return
    page.table(
        "combined_retrospective",
        page.t(
            "Catchability as years of data were added.",
            "Capturabilité à mesure que s’ajoutent des années de données.",
        ),
        rows,
        [
            Column("vessel", page.t("Vessel", "Navire")),
            Column("last_year", page.t("Last year", "Dernière année"), is_label=True),
            Column("n_years", page.t("Years fished", "Années de pêche"), 0),
            Column("estimate", page.t("Catchability", "Capturabilité"), 3),
            *_estimate_columns(page, 3),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(50, ("Two-survey index", "Indice issu de deux relevés"), write, "combined"),
)
