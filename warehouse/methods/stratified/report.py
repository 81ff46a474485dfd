"""Stratified totals: the series, and the last survey by stratum."""

import pandas as pd

from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import draw_totals
from warehouse.report.style import COLOURS, DASHES
from warehouse.report.survey_terms import (
    category_name,
    density_unit,
    leading_first,
    total_unit,
)

_MOST_PANELS = 12


def write(page: Page) -> None:
    rows = page.query("from results.stratified_index")
    totals = rows[rows["stratum"] == "all"].sort_values("year")
    categories = leading_first(page, totals.dropna(subset="estimate")["category"])
    if not categories:
        page.paragraph(
            page.t(
                "No tow of the survey is in the strata that are loaded.",
                "Aucun trait du relevé ne se trouve dans les strates chargées.",
            )
        )
        return
    page.paragraph(
        page.t(
            "Each stratum's mean catch is weighted by its area. The 95% intervals assume that "
            "tows were placed at random within strata. A stratum with no tow is left out.",
            "La capture moyenne de chaque strate est pondérée par sa superficie. Les intervalles "
            "à 95\u202f% supposent des traits placés au hasard dans les strates. Une strate sans "
            "trait est omise.",
        )
    )
    _series(page, totals, categories[:_MOST_PANELS])
    for category in categories:
        _totals(page, category, totals[totals["category"] == category])
    leading = rows[rows["category"] == categories[0]]
    last_year = leading.dropna(subset="estimate")["year"].max()
    _strata(page, categories[0], leading[leading["year"] == last_year])
    _sizes(page)


def _sizes(page: Page) -> None:
    rows = page.query(
        """select year, coalesce(sex, 0) as sex,
            coalesce(width_mm, length_mm) as size_mm, sum(crabs) as crabs
        from results.stratified_size_distribution where size_mm is not null
        group by 1, 2, 3 qualify dense_rank() over (order by year desc) <= 6 order by all"""
    )
    if rows.empty:
        return
    unit, scale = total_unit(page, "crabs")
    sexes = [("Unsexed", "Sexe inconnu"), ("Males", "Mâles"), ("Females", "Femelles")]
    caption = page.t("Numbers by 1 mm class.", "Effectifs par classe de 1 mm.")
    years = dict(iter(rows.groupby("year")))
    with page.figure("stratified_sizes", caption, len(years), 3, 2.1, sharex=True) as drawn:
        figure, panels = drawn
        sizes_mm, lines = range(rows["size_mm"].min(), rows["size_mm"].max() + 1), {}
        for axes, (year, of_year) in zip(panels, years.items(), strict=True):
            for sex, own in of_year.groupby("sex"):
                numbers = own.set_index("size_mm")["crabs"].reindex(sizes_mm, fill_value=0)
                (line,) = axes.plot(numbers / scale, color=COLOURS[sex], ls=DASHES[sex])
                lines[page.t(*sexes[sex])] = line
            axes.set(title=str(year), ylim=(0, None))
        figure.supxlabel(page.t("Carapace size (mm)", "Taille de la carapace (mm)"))
        figure.supylabel(unit.capitalize())
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=3)


def _series(page: Page, totals: pd.DataFrame, categories: list[str]) -> None:
    caption = page.t(
        "Stratified totals, with 95% intervals. An open circle marks a year with unsampled strata.",
        "Totaux stratifiés et intervalles à 95\u202f%. Un cercle vide indique une année où des "
        "strates n’ont pas été échantillonnées.",
    )
    with page.figure("stratified_series", caption, len(categories), 3, 2.1, sharex=True) as drawn:
        figure, panels = drawn
        for axes, category in zip(panels, categories, strict=True):
            own = totals[totals["category"] == category]
            unit, scale = total_unit(page, own["unit"].iloc[0])
            draw_totals(axes, own, scale, own["status"] == "partial_coverage")
            axes.set(title=category_name(page, category), ylabel=unit, ylim=(0, None))
        figure.supxlabel(page.t("Survey year", "Année du relevé"))


def _in_shown_unit(page: Page, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Column]]:
    """The rows, and the columns that both kinds of table have."""
    unit, scale = total_unit(page, rows["unit"].iloc[0])
    headers = {
        "estimate": page.t("Estimate", "Estimation") + f" ({unit})",
        "se": page.t("Standard error", "Erreur type"),
        "ci_low": page.percent(0.025, 1),
        "ci_high": page.percent(0.975, 1),
    }
    columns = [
        Column("area_km2", page.t("Area (km²)", "Superficie (km²)"), 0),
        Column("n_tows", page.t("Tows", "Traits"), 0),
        *(Column(key, header) for key, header in headers.items()),
    ]
    return rows.assign(**{key: rows[key] / scale for key in headers}), columns


def _totals(page: Page, category: str, totals: pd.DataFrame) -> None:
    name, (rows, columns) = category_name(page, category), _in_shown_unit(page, totals)
    page.table(
        f"stratified_{category}",
        page.t(f"{name}: all sampled strata.", f"{name} : ensemble des strates échantillonnées."),
        rows,
        [page.year_column, *columns],
    )


def _strata(page: Page, category: str, of_year: pd.DataFrame) -> None:
    name, year = category_name(page, category), of_year["year"].iloc[0]
    rows, columns = _in_shown_unit(page, of_year[of_year["stratum"] != "all"])
    density = page.t("Density", "Densité") + f" ({density_unit(page, rows['unit'].iloc[0])})"
    page.table(
        "stratified_by_stratum",
        page.t(f"{name}, {year}: by stratum.", f"{name}, {year} : par strate."),
        rows.sort_values("estimate", ascending=False),
        [
            Column("stratum", page.t("Stratum", "Strate")),
            *columns,
            *[Column("density_per_km2", density)] * bool(rows["density_per_km2"].notna().any()),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(
        13, ("Stratified survey totals", "Totaux stratifiés du relevé"), write, "stratified"
    ),
)
