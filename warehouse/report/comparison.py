"""Every index side by side, from results.index_series."""

from typing import Any

import pandas as pd

from warehouse.report.names import series_name
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, DASHES, MARKERS, year_axis
from warehouse.report.survey_terms import unit_name
from warehouse.settings.sections.report import ReportSettings

_MOST_SEPARATE_SERIES = 4


def lead_series(page: Page) -> dict[str, pd.DataFrame]:
    """By label, the series that the settings name, or else one of each job. Indexed by year."""
    rows = page.query("from results.index_series order by survey, job, series, area, year")
    rows["survey"] = rows["survey"].fillna("")
    found = dict(iter(rows.groupby(["job", "series", "area", "survey"])))
    settings = page.settings.section(ReportSettings)
    keys = [key for named in settings.compared_series for key in found if key[:3] == tuple(named)]
    if not settings.compared_series:
        for job, survey in sorted({(key[0], key[3]) for key in found}):
            own = {key: each for key, each in found.items() if (key[0], key[3]) == (job, survey)}
            ranked = sorted(
                own, key=lambda k: _prominence(k, own[k], settings.survey_category), reverse=True
            )
            # Outside series are separate indices, and so are the areas of a lone fishery.
            are_separate = job == "indices" or {key[0] for key in found} == {"cpue"}
            keys += ranked[: _MOST_SEPARATE_SERIES if are_separate else 1]
    has_surveys = len({*rows["survey"]} - {""}) > 1
    return {
        series_name(page, key[0], key[1], key[2], key[3] * has_surveys): found[key].set_index(
            "year"
        )
        for key in keys
    }


def _prominence(key: Any, rows: pd.DataFrame, category: str) -> tuple[bool, bool, bool, float]:
    """The preferred model or the report's category, over all areas or else the largest."""
    unit = rows["unit"].iloc[0]
    size = len(rows) if unit == "relative" else rows["estimate"].mean()
    return key[1] in ("preferred", category), key[2] == "all", unit == "t", size


def write_latest(page: Page) -> None:
    """For the summary: each leading index's last year in every area, whatever the models say."""
    rows = page.query(
        """from results.index_series
        qualify year = max(year) over (partition by job, survey, series, area) order by area"""
    ).fillna({"survey": ""})
    has_surveys, parts = len({*rows["survey"]} - {""}) > 1, []
    for lead in lead_series(page).values():
        job, series, survey = lead.iloc[0][["job", "series", "survey"]]
        own = rows[(rows["job"] == job) & (rows["series"] == series) & (rows["survey"] == survey)]
        parts.append(
            own.assign(index_name=series_name(page, job, series, "all", survey * has_surveys))
        )
    if not parts:
        return
    latest = pd.concat(parts).drop_duplicates(["index_name", "area"])
    latest["unit"] = [unit_name(page, unit) for unit in latest["unit"]]
    latest["area"] = latest["area"].replace("all", page.t("all", "ensemble"))
    page.table(
        "latest_indices",
        page.t(
            "The latest figure of each index, by area.",
            "Dernière valeur de chaque indice, par zone.",
        ),
        latest,
        [
            Column("index_name", page.t("Index", "Indice")),
            Column("area", page.t("Area", "Zone")),
            page.year_column,
            Column("estimate", page.t("Estimate", "Estimation")),
            Column("ci_low", page.percent(0.025, 1)),
            Column("ci_high", page.percent(0.975, 1)),
            Column("unit", page.t("Unit", "Unité")),
        ],
    )


def write(page: Page) -> None:
    series = lead_series(page)
    lacks_one = len(series) < len(page.settings.section(ReportSettings).compared_series)
    if lacks_one:
        page.warning(
            page.t(
                "report.compared_series names a series that results.index_series does not have.",
                "report.compared_series nomme une série absente de results.index_series.",
            )
        )
    if len(series) < (1 if lacks_one else 2):
        return
    table = pd.DataFrame({label: rows["estimate"] for label, rows in series.items()})
    shared = table.dropna()
    means = (shared if len(shared) else table).mean()
    basis = (
        page.t("over the years that all share", "sur les années communes à tous")
        if len(shared)
        else page.t("over its own years", "sur ses propres années")
    )
    caption = page.t(
        f"Each index, divided by its mean {basis}.",
        f"Chaque indice, divisé par sa moyenne {basis}.",
    )
    _figure(page, caption, series, means)
    page.table(
        "index_comparison",
        caption,
        (table / means).rename_axis("year").reset_index(),
        [
            page.year_column,
            *(Column(label, label, 2) for label in series),
        ],
    )


def _figure(page: Page, caption: str, series: dict[str, pd.DataFrame], means: pd.Series) -> None:
    caption += page.t(" Bands are 95% intervals.", " Bandes : intervalles à 95\u202f%.")
    with page.figure("index_comparison", caption, row_height_in=3.2) as (figure, (axes,)):
        for index, (label, rows) in enumerate(series.items()):
            years = range(rows.index.min(), rows.index.max() + 1)
            scaled = rows[["estimate", "ci_low", "ci_high"]].reindex(years) / means[label]
            colour, dash, marker = (each[index % len(each)] for each in (COLOURS, DASHES, MARKERS))
            style: Any = {"color": colour, "ls": dash, "marker": marker}
            axes.plot(scaled["estimate"], label=label, **style)
            axes.fill_between(years, scaled["ci_low"], scaled["ci_high"], fc=colour, alpha=0.12)
        highest = max(rows["estimate"].max() / means[label] for label, rows in series.items())
        axes.set_ylim(0, min(axes.get_ylim()[1], 1.6 * highest))
        axes.set(xlabel=page.t("Year", "Année"), ylabel=page.t("Relative index", "Indice relatif"))
        year_axis(axes.xaxis)
        figure.legend(loc="outside lower center", ncols=2)


REPORT_SECTIONS = (
    ReportSection(5, ("The indices side by side", "Les indices côte à côte"), write),
)
