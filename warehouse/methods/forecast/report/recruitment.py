"""The stage model behind the advice, and its hindcast: Figure 16 and Tables 4-6 of Wade et al."""

import pandas as pd

from udfs.forecast.series import CATEGORIES, STAGES, UNITS
from warehouse.methods.forecast.report.basis import data_sources
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, GREY, year_axis
from warehouse.report.survey_terms import category_name, total_unit

_PARAMETER_NAMES = {
    "r4_persistence": ("R4: autoregression", "R4 : autorégression"),
    "r4_intercept": ("R4: intercept", "R4 : ordonnée à l’origine"),
    **{f"slope_{s}": (f"{s.upper()}: slope", f"{s.upper()} : pente") for s in STAGES[1:]},
    **{
        f"process_sd_{s}": (f"{s.upper()}: process SD", f"{s.upper()} : écart type du processus")
        for s in STAGES
    },
    "survival_mean": ("Survival: mean", "Survie : moyenne"),
    "survival_sd": ("Survival: SD between years", "Survie : écart type entre années"),
    "survival_recent": ("Survival: as projected", "Survie : valeur projetée"),
    "process_sd_residual_t": ("Residual: process SD (t)", "Résiduelle : écart type (t)"),
}


def _name(page: Page, category: str) -> str:
    return category_name(page, "recruitment" if category == "r1" else category)


def _summary_columns(page: Page, digits: int | None) -> list[Column]:
    headers = {
        "mean": page.t("Mean", "Moyenne"),
        "sd": page.t("SD", "Écart type"),
        "q025": page.percent(0.025, 1),
        "median": page.t("Median", "Médiane"),
        "q975": page.percent(0.975, 1),
    }
    return [Column(key, header, digits) for key, header in headers.items()]


def write(page: Page) -> None:
    stages = page.query("from results.recruitment_forecast order by year")
    if stages.empty:
        return
    surveys = page.query("from results.forecast_input where excluded_reason is null order by year")
    page.paragraph(
        page.t(
            "A Bayesian model follows males from R4, four years before they enter the fishery, to "
            "R1 (Wade et al. 2013). ",
            "Un modèle bayésien suit les mâles de R4, quatre ans avant leur entrée dans la pêche, "
            "jusqu’à R1 (Wade et al. 2013). ",
        )
        + data_sources(page)
    )
    _stages(page, stages, surveys)
    page.table(
        "recruitment_forecast",
        page.t(
            "The stage model's forecast of recruitment (R1), in t.",
            "Prévision du recrutement (R1) par le modèle par stade, en t.",
        ),
        stages.query("stage == 'r1' and period == 'forecast'"),
        [page.year_column, *_summary_columns(page, 0)],
    )
    _inputs(page, surveys)
    parameters = page.query("from results.forecast_parameters").set_index("parameter")
    shown = parameters.loc[[name for name in _PARAMETER_NAMES if name in parameters.index]]
    page.table(
        "forecast_parameters",
        page.t("Parameters of the models.", "Paramètres des modèles."),
        shown.assign(name=[page.t(*_PARAMETER_NAMES[name]) for name in shown.index]),
        [
            Column("name", page.t("Parameter", "Paramètre")),
            *_summary_columns(page, None),
            Column("r_hat", page.t("R-hat", "R-chapeau"), 3),
            Column("ess_bulk", page.t("Effective draws", "Tirages effectifs"), 0),
        ],
    )


def _stages(page: Page, stages: pd.DataFrame, surveys: pd.DataFrame) -> None:
    caption = page.t(
        "Each stage as modelled (median and 95% interval) and as surveyed (points). Backcasts and "
        "forecasts are on a shaded ground.",
        "Chaque stade selon le modèle (médiane et intervalle à 95\u202f%) et selon le relevé "
        "(points). Les rétroprojections et les prévisions sont sur fond ombré.",
    )
    within = stages.loc[stages["period"].isin(["surveyed", "missed"]), "year"]
    first, last = stages["year"].min() - 0.5, stages["year"].max() + 0.5
    with page.figure("recruitment_stages", caption, 4, 2, 2.1, sharex=True) as (figure, panels):
        for axes, stage in zip(panels, STAGES, strict=True):
            unit, scale = total_unit(page, UNITS[stage])
            own = stages[stages["stage"] == stage].set_index("year")
            seen = surveys[surveys["category"] == stage]
            for span in ((first, within.min() - 0.5), (within.max() + 0.5, last)):
                axes.axvspan(*span, color=COLOURS[1], alpha=0.1, lw=0)
            axes.fill_between(own.index, own["q025"] / scale, own["q975"] / scale, alpha=0.25, lw=0)
            axes.plot(own["median"] / scale, color=COLOURS[0])
            axes.plot(seen["year"], seen["estimate"] / scale, "o", color="black")
            # A backcast's upper limit can dwarf the series.
            top = min(own["q975"].max(), 2 * seen["estimate"].max())
            axes.set(title=_name(page, stage), ylabel=unit, xlim=(first, last))
            axes.set_ylim(0, 1.05 * max(top, seen["estimate"].max()) / scale)
            year_axis(axes.xaxis, 5)
        figure.supxlabel(page.t("Survey year", "Année du relevé"))


def _inputs(page: Page, surveys: pd.DataFrame) -> None:
    table = page.query("select year, landings_t from results.forecast_landings").set_index("year")
    columns = [page.year_column]
    for category in CATEGORIES[:-1]:
        own = surveys[surveys["category"] == category].set_index("year")[["estimate", "se"]]
        scale = total_unit(page, UNITS[category])[1]
        table = table.join((own / scale).add_prefix(category), how="outer")
        header = page.t("Residual", "Résiduelle") if category == "residual" else category.upper()
        columns += [
            Column(f"{category}estimate", header, 0 if scale == 1 else 1),
            Column(f"{category}se", page.t("SE", "ET"), 0 if scale == 1 else 1),
        ]
    page.table(
        "forecast_input",
        page.t(
            "What the forecast read, with standard errors (SE): R4 to R2 in millions of crabs, the "
            "rest in t. A dash: missing, left out or confidential.",
            "Données de la prévision et erreurs types (ET) : R4 à R2 en millions de crabes, le "
            "reste en t. Tiret : donnée manquante, écartée ou confidentielle.",
        ),
        table.reset_index(),
        [*columns, Column("landings_t", page.t("Landings", "Débarquements"), 0)],
    )


def write_hindcast(page: Page) -> None:
    forecasts = page.query("from results.forecast_hindcast order by last_year, year")
    shown = [c for c in ("r1", "residual", "commercial") if c in set(forecasts["category"])]
    caption = page.t(
        "Median forecasts made without the later surveys, one line for each refit, against what "
        "those surveys found (points).",
        "Prévisions médianes faites sans les relevés ultérieurs, une ligne par ajustement, et "
        "résultats de ces relevés (points).",
    )
    if shown:
        with page.figure("forecast_hindcast", caption, len(shown)) as (figure, panels):
            for axes, category in zip(panels, shown, strict=True):
                own = forecasts[forecasts["category"] == category]
                for _, refit in own.groupby("last_year"):
                    axes.plot(refit["year"], refit["median"], color=GREY, marker="x", lw=0.9)
                axes.plot(own["year"], own["observed"], "o", color=COLOURS[0], markersize=5)
                axes.set(title=_name(page, category), ylabel="t", ylim=(0, None))
                year_axis(axes.xaxis, 4)
            figure.supxlabel(page.t("Survey year", "Année du relevé"))
    scores = page.query(
        "from results.forecast_skill order by list_position(?, category), years_ahead",
        list(CATEGORIES),
    )
    page.table(
        "forecast_skill",
        page.t(
            "A MASE under 1 means that the model beat repeating the last survey. About 95% of the "
            "intervals should hold.",
            "Une MASE inférieure à 1 signifie que le modèle fait mieux que la reconduction du "
            "dernier relevé. Environ 95\u202f% des intervalles devraient contenir l’observation.",
        ),
        scores.assign(
            name=[_name(page, category) for category in scores["category"]],
            coverage=100 * scores["coverage"],
        ),
        [
            Column("name", page.t("Category", "Catégorie")),
            Column("years_ahead", page.t("Years ahead", "Horizon (ans)")),
            Column("n_forecasts", page.t("Forecasts", "Prévisions")),
            Column("mase", "MASE", 2),
            Column("coverage", page.t("Intervals that held (%)", "Couverture (%)"), 0),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(16, ("Recruitment forecast", "Prévision du recrutement"), write, "forecast"),
    ReportSection(
        17,
        ("Hindcast of the forecast", "Validation rétrospective de la prévision"),
        write_hindcast,
        "forecast-hindcast",
    ),
)
