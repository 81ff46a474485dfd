"""How the two-survey model fits: the figures of Benoît and Cadigan (2014) and their appendix."""

import numpy as np
import pandas as pd

from warehouse.report.page import Page, ReportSection
from warehouse.report.panels import every_year
from warehouse.report.style import COLOURS, GREY, MARKERS, year_axis
from warehouse.report.survey_terms import density_unit

# More panels than this cannot be read on a page.
_MOST_STRATA = 24


def write(page: Page) -> None:
    _proportion(page)
    _residuals_by_vessel(page)
    _variance(page)
    # A vessel's catch over its fitted catch, times the density, is on the scale of the index.
    means = page.query(
        """select survey, stratum, year,
            weighted_avg(observed_per_km2 / fitted_per_km2 * density_per_km2, means.n_sets)
                as observed,
            weighted_avg(pearson_residual, means.n_sets) as residual
        from results.combined_residual_means as means
        join results.combined_density using (model, year, stratum)
        where model = 'full' group by all having sum(means.n_sets) > 2 order by all"""
    )
    if not means.empty:
        _residuals_by_stratum(page, means)
        _catches_by_stratum(page, means)


def _proportion(page: Page) -> None:
    curve = page.query("from results.combined_proportion_curve order by mean_mass_kg")
    if curve.empty:
        return
    sets = page.query(
        "from marts.combined_catch where excluded_reason is null and mean_mass_kg > 0"
    )
    is_measured = sets["catch_record"] == "measured"
    measured = sets[is_measured]
    binned = measured.groupby(measured["mean_mass_kg"] // 0.01).agg(
        {"mean_mass_kg": "mean", "count": "sum", "total_count": "sum"}
    )
    caption = page.t(
        "Large males against the mean mass of the catch: measured sets (grey), classes of 0.01 kg "
        "(squares) and the fitted curve. Below, the unmeasured sets that it is applied to.",
        "Gros mâles selon la masse moyenne de la prise : traits mesurés (gris), classes de 0,01 kg "
        "(carrés) et courbe ajustée. En bas, les traits non mesurés auxquels elle s’applique.",
    )
    shape = {"sharex": True, "height_ratios": [3, 1]}
    with page.figure("combined_proportion", caption, 2, 1, 1.7, **shape) as (_, (top, bottom)):
        for rows, style in (
            (measured, {"marker": ".", "color": GREY, "alpha": 0.25, "rasterized": True}),
            (binned, {"marker": "s", "color": COLOURS[1]}),
        ):
            top.plot(rows["mean_mass_kg"], rows["count"] / rows["total_count"], ls="", **style)
        top.fill_between(curve["mean_mass_kg"], curve["ci_low"], curve["ci_high"], alpha=0.3, lw=0)
        top.plot(curve["mean_mass_kg"], curve["proportion"], color=COLOURS[0])
        top.set_ylabel(page.t("Proportion of large males", "Proportion de gros mâles"))
        bottom.hist(sets.loc[~is_measured, "mean_mass_kg"], 50, color=GREY)
        bottom.set_xlabel(page.t("Mean mass (kg)", "Masse moyenne (kg)"))
        bottom.set_ylabel(page.t("Sets", "Traits"))


def _residuals_by_vessel(page: Page) -> None:
    years = page.query(
        """select vessel, year, avg(pearson_residual) as mean,
            quantile_cont(pearson_residual, [0.05, 0.25, 0.75, 0.95]) as quantiles
        from results.combined_residuals where model = 'full' group by all order by all"""
    )
    caption = page.t(
        "Pearson residuals by vessel and year: the mean, the middle half, and the middle 90%.",
        "Résidus de Pearson par navire et par année : moyenne, 50\u202f% et 90\u202f% centraux.",
    )
    vessels = years.groupby("vessel")
    with page.figure("combined_residuals", caption, len(vessels), 4, 1.4, sharey=True) as drawn:
        figure, panels = drawn
        for axes, (vessel, rows) in zip(panels, vessels, strict=True):
            lowest, low, high, highest = np.stack(rows["quantiles"]).T
            axes.axhline(0, color=GREY, lw=0.6)
            axes.vlines(rows["year"], lowest, highest, COLOURS[5], lw=0.8)
            axes.vlines(rows["year"], low, high, COLOURS[5], lw=3)
            axes.plot(rows["year"], rows["mean"], "o", color="black", markersize=2.5)
            axes.set(title=vessel, xlim=(rows["year"].min() - 0.8, rows["year"].max() + 0.8))
            year_axis(axes.xaxis, 3)
        figure.supxlabel(page.t("Year", "Année"))
        figure.supylabel(page.t("Pearson residual", "Résidu de Pearson"))


def _variance(page: Page) -> None:
    bins = page.query(
        """from results.combined_variance where model = 'full' and residual_sd > 0
        order by vessel nulls first, bin"""
    )
    vessels = bins.groupby(bins["vessel"].fillna(page.t("All vessels", "Tous")), sort=False)
    caption = page.t(
        "Standard deviation of the residuals in classes of fitted catch (points), and that of the "
        "negative binomial (line).",
        "Écart type des résidus par classe de prise ajustée (points) et celui de la loi binomiale "
        "négative (ligne).",
    )
    with page.figure("combined_variance", caption, len(vessels), 4, 1.5) as (figure, panels):
        for axes, (vessel, rows) in zip(panels, vessels, strict=True):
            axes.plot(rows["mean_fitted"], rows["predicted_sd"], color=GREY)
            axes.plot(rows["mean_fitted"], rows["residual_sd"], "o", color=COLOURS[0])
            axes.set(title=vessel, xlim=(0, None), ylim=(0, None))
        figure.supxlabel(page.t("Fitted catch (number)", "Prise ajustée (nombre)"))
        figure.supylabel(page.t("Standard deviation (number)", "Écart type (nombre)"))


def _residuals_by_stratum(page: Page, means: pd.DataFrame) -> None:
    label = page.t("Mean Pearson residual", "Résidu de Pearson moyen")
    caption = label + page.t(
        " by survey, stratum and year, grey with fewer than three sets. Dots mark the negative.",
        " par relevé, strate et année, en gris sous trois traits. Un point marque les négatifs.",
    )
    surveys, strata = means.groupby("survey"), pd.Index(sorted(set(means["stratum"])))
    years = np.arange(means["year"].min(), means["year"].max() + 1)
    name, shape = "combined_residuals_by_stratum", {"sharex": True, "sharey": True}
    height_in = min(1.2 + 0.11 * len(strata), 7)
    with page.figure(name, caption, len(surveys), 2, height_in, **shape) as (figure, panels):
        for axes, (survey, rows) in zip(panels, surveys, strict=True):
            grid = rows.pivot(index="stratum", columns="year", values="residual")
            grid = grid.reindex(index=strata, columns=years)
            edges = np.append(years, years[-1] + 1) - 0.5, np.arange(len(strata) + 1) - 0.5
            mesh = axes.pcolormesh(*edges, grid, cmap="RdBu_r", vmin=-1.5, vmax=1.5)
            under = rows[rows["residual"] < 0]
            axes.plot(under["year"], strata.get_indexer(under["stratum"]), "k.", markersize=1)
            every = 1 + len(strata) // 50
            axes.set_yticks(range(0, len(strata), every), strata[::every])
            axes.set(title=survey, facecolor="#bbbbbb")
            year_axis(axes.xaxis, 4)
        figure.colorbar(mesh, ax=panels, label=label, extend="both")
        figure.supxlabel(page.t("Year", "Année"))
        figure.supylabel(page.t("Stratum", "Strate"))


def _catches_by_stratum(page: Page, means: pd.DataFrame) -> None:
    densities = page.query(
        """select stratum, year, if(status = 'unsampled', null, density_per_km2) as density
        from results.combined_density where model = 'full'
        qualify dense_rank() over (order by area_km2 desc, stratum) <= ? order by all""",
        _MOST_STRATA,
    )
    caption = page.t(
        "Fitted density by stratum (line), and each survey’s mean catch on the same scale, where "
        f"there are three sets or more. At most the {_MOST_STRATA} largest strata are shown.",
        "Densité ajustée par strate (ligne) et prise moyenne de chaque relevé à la même échelle, à "
        f"partir de trois traits. Seules les {_MOST_STRATA} plus grandes strates figurent.",
    )
    strata, surveys = densities.groupby("stratum"), sorted(set(means["survey"]))
    with page.figure("combined_strata", caption, len(strata), 4, 1.1, sharex=True) as drawn:
        (figure, panels), marks = drawn, {}
        for axes, (stratum, rows) in zip(panels, strata, strict=True):
            axes.plot(every_year(rows)["density"], color=GREY, lw=0.8)
            for survey, own in means[means["stratum"] == stratum].groupby("survey"):
                style = surveys.index(survey) % len(COLOURS)
                (marks[survey],) = axes.plot(
                    own["year"], own["observed"], MARKERS[style], color=COLOURS[style], ms=1.8
                )
            axes.set_title(stratum, pad=2, y=1)
            axes.set_ylim(bottom=0)
            axes.locator_params("y", nbins=3)
            year_axis(axes.xaxis, 3)
        figure.legend(marks.values(), marks, loc="outside upper right", ncols=len(surveys))
        figure.supxlabel(page.t("Year", "Année"))
        figure.supylabel(page.t("Density", "Densité") + f" ({density_unit(page, 'crabs')})")


REPORT_SECTIONS = (
    ReportSection(
        51,
        ("Fit of the two-survey index", "Ajustement de l’indice de deux relevés"),
        write,
        "combined",
    ),
)
