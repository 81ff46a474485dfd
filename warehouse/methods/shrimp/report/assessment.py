"""The shrimp stock: figures 7 to 10 of Drouineau et al. (2012), and the projections."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from warehouse.methods.shrimp.report.terms import MILLION, StockResults, each_stock, term
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, DASHES, GREY, MARKERS, year_axis

_STAGES = ("recruits", "males", "primiparous", "multiparous")


def write(page: Page) -> None:
    page.paragraph(
        page.t(
            "The model follows males by age and length, and females by stage (Drouineau et al. "
            "2012). Read abundance and fishing mortality as relative. Bands span two standard "
            "errors each way, which hold only if the model fits as closely as it assumes.",
            "Le modèle suit les mâles par âge et par longueur, et les femelles par stade "
            "(Drouineau et al. 2012). L’abondance et la mortalité par pêche sont relatives. Les "
            "bandes couvrent deux erreurs types de part et d’autre, qui ne valent que si "
            "l’ajustement est aussi bon que le modèle le suppose.",
        )
    )
    for stock in each_stock(page, "population"):
        years = stock.rows("population").set_index("year")
        if (status := years["status"].iloc[0]) != "ok":
            page.warning(
                page.t(
                    f"This fit is marked {status}. Do not base advice on it: see the checks.",
                    f"Cet ajustement est marqué {status}. N’en tirez aucun avis : voir les "
                    "vérifications.",
                )
            )
        if doubtful := ", ".join(
            map(str, years.index[years["are_recruits_reliable"].isin([False])])
        ):
            page.warning(
                page.t(
                    f"The recruits of {doubtful} are unreliable: such recent estimates have been "
                    "much revised in the past. The projections undo that bias.",
                    f"Les recrues de {doubtful} sont peu fiables : des estimations aussi récentes "
                    "ont été fortement révisées par le passé. Les projections corrigent ce biais.",
                )
            )
        _numbers(page, years)
        _mortality(page, stock, years)
        _sex_change(page, stock, years)
        _population_table(page, years)
        if not (projection := stock.rows("projection", "scenario, year")).empty:
            _projection(page, years, projection)


def _with_band(
    axes: Axes, values: pd.Series, se: pd.Series, style: int = 0, label: str = ""
) -> None:
    # On the log scale, as the parameters are estimated. The cap keeps a hopeless band finite.
    factor = np.exp((2 * se / values).astype(float).clip(upper=10))
    low, high = values / factor, values * factor
    axes.fill_between(values.index, low, high, color=COLOURS[style], alpha=0.2, lw=0)
    axes.plot(values, color=COLOURS[style], marker=MARKERS[style], ls=DASHES[style], label=label)
    year_axis(axes.xaxis, 5)


def _numbers(page: Page, years: pd.DataFrame) -> None:
    caption = page.t("Numbers at the start of spring.", "Effectifs au début du printemps.")
    with page.figure("shrimp_numbers", caption, 4, 2, 2.0, sharex=True) as (figure, panels):
        for axes, stage in zip(panels, _STAGES, strict=True):
            _with_band(axes, years[stage] / MILLION, years[f"{stage}_se"] / MILLION)
            axes.set(title=term(page, stage), ylim=(0, 1.25 * years[stage].max() / MILLION))
        figure.supxlabel(term(page, "year"))
        figure.supylabel(term(page, "millions"))


def _mortality(page: Page, stock: StockResults, years: pd.DataFrame) -> None:
    caption = page.t(
        "Left: natural mortality, and fishing mortality of females without the spring targeting. "
        "Right: recruits against the females of the autumn before, labelled by that year.",
        "À gauche : mortalité naturelle, et mortalité par pêche des femelles sans le ciblage "
        "printanier. À droite : recrues selon les femelles de l’automne précédent, dont l’année "
        "est indiquée.",
    )
    pairs = stock.rows("stock_recruitment").dropna(subset="recruits_next_spring").set_index("year")
    pairs = pairs[["autumn_females", "recruits_next_spring"]] / MILLION
    with page.figure("shrimp_mortality_recruitment", caption, 2) as (_, (rates, recruitment)):
        for style, name in enumerate(("natural_mortality", "fishing_mortality")):
            _with_band(rates, years[name], years[f"{name}_se"], style, label=term(page, name))
        rates.set(xlabel=term(page, "year"), ylabel=term(page, "rate"), ylim=(0, None))
        rates.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        recruitment.plot(pairs["autumn_females"], pairs["recruits_next_spring"], "o")
        for year, females, recruits in pairs.itertuples():
            recruitment.text(females, recruits, f" {year % 100:02}", size=7, va="bottom", c=GREY)
        recruitment.set(xlim=(0, None), ylim=(0, None))
        recruitment.set_xlabel(f"{term(page, 'females')} (millions)")
        recruitment.set_ylabel(f"{term(page, 'recruits')} (millions)")


def _sex_change(page: Page, stock: StockResults, years: pd.DataFrame) -> None:
    caption = page.t(
        "Left: sex change in the two extreme years, and both selectivities; vertical lines are the "
        "mean spring lengths of the ages. Right: length at which half the males change sex.",
        "À gauche : changement de sexe des deux années extrêmes, et les deux sélectivités; les "
        "verticales sont les longueurs moyennes des âges au printemps. À droite : longueur à "
        "laquelle la moitié des mâles changent de sexe.",
    )
    ogives, l50_mm = stock.rows("ogives", "length_mm"), years["l50_sex_mm"]
    curves = [
        *(("sex_change", year, str(year)) for year in (l50_mm.idxmin(), l50_mm.idxmax())),
        ("fishery_selectivity", years.index[0], page.t("Fishery", "Pêche")),
        ("survey_selectivity", years.index[0], term(page, "survey")),
    ]
    lengths_mm = stock.rows("numbers").query("season == 1").groupby("age")["mean_length_mm"].mean()
    with page.figure("shrimp_sex_change", caption, 2) as (_, (by_length, by_year)):
        by_length.vlines(lengths_mm, 0, 1, GREY, lw=0.5)
        for style, (curve, year, label) in enumerate(curves):
            rows = ogives[(ogives["curve"] == curve) & (ogives["year"] == year)]
            by_length.plot(rows["length_mm"], rows["proportion"], ls=DASHES[style], label=label)
        by_length.set(xlabel=term(page, "length"), ylabel=page.t("Proportion", "Proportion"))
        by_length.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1)
        _with_band(by_year, l50_mm, years["l50_sex_se_mm"])
        by_year.set(xlabel=term(page, "year"), ylabel="L50 (mm)")


def _population_table(page: Page, years: pd.DataFrame) -> None:
    table = years.assign(
        **{stage: years[stage] / MILLION for stage in _STAGES},
        harvest=100 * years["harvest_rate_females"],
    )
    page.table(
        "shrimp_population",
        page.t(
            "Millions of shrimp at the start of spring, and yearly rates.",
            "Millions de crevettes au début du printemps, et taux annuels.",
        ),
        table.reset_index(),
        [
            page.year_column,
            *(Column(stage, term(page, stage)) for stage in _STAGES),
            *(
                Column(name, term(page, name), 2)
                for name in ("natural_mortality", "fishing_mortality")
            ),
            Column("harvest", page.t("Females caught (%)", "Femelles capturées (%)"), 0),
            Column(
                "l50_sex_mm", page.t("Sex change L50 (mm)", "L50 du changement de sexe (mm)"), 1
            ),
        ],
    )


def _projection(page: Page, years: pd.DataFrame, projection: pd.DataFrame) -> None:
    quantiles = ["q025", "q25", "median", "q75", "q975"]
    projection[quantiles] /= MILLION
    females, catch = (projection[projection["quantity"] == name] for name in ("females", "catch"))
    caption = page.t(
        "Females in spring under each scenario: median, with 50% and 95% intervals.",
        "Femelles au printemps selon chaque scénario : médiane et intervalles à 50\u202f% et à "
        "95\u202f%.",
    )
    n_scenarios = females["scenario"].nunique()
    with page.figure("shrimp_projection", caption, n_scenarios, sharey=True) as (figure, panels):
        for axes, (scenario, rows) in zip(panels, females.groupby("scenario"), strict=True):
            axes.plot(years["females"].tail(10) / MILLION, color=GREY)
            for low, high in (("q025", "q975"), ("q25", "q75")):
                axes.fill_between(rows["year"], rows[low], rows[high], fc=COLOURS[0], alpha=0.2)
            axes.plot(rows["year"], rows["median"], marker="o")
            axes.set_title(str(scenario))
            year_axis(axes.xaxis, 4)
        panels[0].set_ylim(0, 1.05 * max(females["q975"].max(), years["females"].max() / MILLION))
        figure.supxlabel(term(page, "year"))
        figure.supylabel(f"{term(page, 'females')} (millions)")
    page.table(
        "shrimp_projection",
        page.t(
            "Projected catch and females, in millions: medians, and the females' 95% interval.",
            "Captures et femelles projetées, en millions : médianes, et intervalle à 95\u202f% des "
            "femelles.",
        ),
        females.assign(catch=catch["median"].to_numpy()),
        [
            Column("scenario", page.t("Scenario", "Scénario")),
            page.year_column,
            Column("catch", term(page, "catch")),
            Column("median", term(page, "females")),
            Column("q025", page.percent(0.025, 1)),
            Column("q975", page.percent(0.975, 1)),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(70, ("Shrimp assessment", "Évaluation de la crevette"), write, "shrimp"),
)
