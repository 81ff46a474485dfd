"""Maps, variograms and cross-validation of one survey category, as in Wade et al. (2013)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.kriging.variogram_model import VariogramModel
from warehouse.report.maps import Basemap
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, GREY
from warehouse.report.survey_terms import category_name, density_unit, leading_first
from warehouse.settings.sections.report import ReportSettings


@dataclass(frozen=True)
class _Subject:
    page: Page
    basemap: Basemap
    category: str
    name: str
    unit: str
    years: list[int]

    def rows(self, table: str) -> pd.DataFrame:
        query = f"from results.{table} where category = ? and list_contains(?, year) order by all"
        return self.page.query(query, self.category, self.years)


def write(page: Page) -> None:
    chosen = page.settings.section(ReportSettings)
    mapped = page.query("select distinct category, unit, year from results.survey_map order by all")
    if mapped.empty:
        return
    category = leading_first(page, mapped["category"])[0]
    mapped = mapped[mapped["category"] == category]
    unit = density_unit(page, mapped["unit"].iloc[0])
    years = mapped["year"].tolist()[-chosen.map_years :]
    subject = _Subject(page, Basemap(page), category, category_name(page, category), unit, years)
    nodes, residuals = subject.rows("survey_map"), subject.rows("survey_cross_validation")
    latest = residuals[residuals["year"] == years[-1]]
    _density_maps(subject, nodes)
    _error_maps(subject, nodes[nodes["year"] == years[-1]], latest)
    _variograms(subject)
    _cross_validation(subject, latest)


def _density_maps(subject: _Subject, nodes: pd.DataFrame) -> None:
    page, basemap = subject.page, subject.basemap
    caption = page.t(f"{subject.name}: kriged density.", f"{subject.name} : densité krigée.")
    top = nodes["density_per_km2"].quantile(0.995)
    with page.figure(
        "survey_density_maps", caption, len(subject.years), 3, 1.9, sharex=True, sharey=True
    ) as (figure, panels):
        for axes, (year, rows) in zip(panels, nodes.groupby("year"), strict=True):
            for _, grid in rows.groupby("polygon"):
                image = basemap.grid(axes, grid, "density_per_km2", vmin=0, vmax=top)
            basemap.frame(axes, nodes)
            axes.set_title(str(year))
        basemap.label(figure)
        label = page.t("Density", "Densité") + f" ({subject.unit})"
        figure.colorbar(image, ax=panels, label=label, extend="max", shrink=0.8)


def _error_maps(subject: _Subject, nodes: pd.DataFrame, tows: pd.DataFrame) -> None:
    page, basemap, year = subject.page, subject.basemap, subject.years[-1]
    caption = page.t(
        f"{subject.name}, {year}: kriging standard deviation, with the tows as dots (left), and "
        "each tow's leave-one-out residual, observed less predicted (right).",
        f"{subject.name}, {year} : écart type de krigeage, avec un point par trait (à gauche), et "
        "résidu de validation croisée de chaque trait, observé moins prédit (à droite).",
    )
    nodes = nodes.assign(sd=np.sqrt(nodes["variance"]))
    low, top = nodes["sd"].quantile([0, 0.99])
    with page.figure("survey_error_maps", caption, 2, sharey=True) as (figure, (left, right)):
        for _, grid in nodes.groupby("polygon"):
            image = basemap.grid(left, grid, "sd", cmap="cividis", vmin=low, vmax=top)
        left.plot(tows["x_km"], tows["y_km"], ".", color="white", markersize=1.2)
        label = page.t("Standard deviation", "Écart type") + f" ({subject.unit})"
        figure.colorbar(image, ax=left, label=label, extend="max", shrink=0.8)
        reach = tows["residual_per_km2"].abs().quantile(0.98)
        dots = right.scatter(tows["x_km"], tows["y_km"], 12, tows["residual_per_km2"], zorder=3)
        dots.set(cmap="RdBu_r", clim=(-reach, reach), edgecolor=GREY, linewidth=0.2)
        label = page.t("Residual", "Résidu") + f" ({subject.unit})"
        figure.colorbar(dots, ax=right, label=label, extend="both", shrink=0.8)
        for axes in (left, right):
            basemap.frame(axes, nodes)
        basemap.label(figure)


def _variograms(subject: _Subject) -> None:
    page, lags = subject.page, subject.rows("survey_variogram")
    models = subject.rows("survey_variogram_model")
    caption = page.t(
        f"{subject.name}: variograms of each year alone and averaged over years, with the model.",
        f"{subject.name} : variogrammes annuels et moyennés sur plusieurs années, avec le modèle.",
    )
    with page.figure("survey_variograms", caption, len(models), 3, 1.9, sharex=True) as drawn:
        figure, panels = drawn
        for axes, fit in zip(panels, models.itertuples(), strict=True):
            rows = lags[lags["year"] == fit.year]
            model = VariogramModel(
                fit.model, fit.nugget, fit.partial_sill, fit.range_km, fit.slope_per_km
            )
            at_km, curve_km = rows["distance_km"], np.linspace(1e-6, rows["distance_km"].max(), 100)
            axes.plot(
                at_km,
                rows["annual_semivariance"],
                "x",
                color=GREY,
                label=page.t("Annual", "Annuel"),
            )
            axes.plot(at_km, rows["semivariance"], "o", label=page.t("Averaged", "Moyenné"))
            axes.plot(curve_km, model.semivariance(curve_km), label=page.t("Model", "Modèle"))
            axes.set(title=str(fit.year), xlim=(0, None), ylim=(0, None))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        figure.supxlabel("Distance (km)")
        figure.supylabel(f"Semivariance (({subject.unit})²)")
    squared = f"(({subject.unit})²)"
    page.table(
        "survey_variogram_models",
        page.t(f"{subject.name}: fitted variograms.", f"{subject.name} : variogrammes ajustés."),
        models,
        [
            page.year_column,
            Column("years_averaged", page.t("Years averaged", "Années moyennées")),
            Column("nugget", page.t("Nugget", "Pépite") + f" {squared}"),
            Column("partial_sill", page.t("Partial sill", "Palier partiel") + f" {squared}"),
            Column("range_km", page.t("Range (km)", "Portée (km)"), 1),
        ],
    )


def _cross_validation(subject: _Subject, tows: pd.DataFrame) -> None:
    page, year = subject.page, subject.years[-1]
    caption = page.t(
        f"{subject.name}, {year}: each tow predicted from the others, with the line of equality "
        "(left), and the z-scores, whose variance is 1 under a true variogram (right).",
        f"{subject.name}, {year} : chaque trait prédit à partir des autres, avec la droite "
        "d’égalité (à gauche), et les cotes z, de variance attendue égale à 1 (à droite).",
    )
    with page.figure("survey_cross_validation", caption, 2) as (_, (left, right)):
        left.plot(tows["predicted_per_km2"], tows["observed_per_km2"], "o", alpha=0.5, markersize=3)
        left.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        left.set_xlabel(page.t("Predicted", "Prédit") + f" ({subject.unit})")
        left.set_ylabel(page.t("Observed", "Observé") + f" ({subject.unit})")
        right.hist(tows["z_score"].dropna(), bins=25, color=COLOURS[0], edgecolor="white")
        right.set_xlabel(page.t("z-score (standard deviations)", "Cote z (écarts types)"))
        right.set_ylabel(page.t("Number of tows", "Nombre de traits"))


REPORT_SECTIONS = (
    ReportSection(
        11, ("Survey maps and diagnostics", "Cartes et diagnostics du relevé"), write, "biomass"
    ),
)
