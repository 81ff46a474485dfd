"""Sizes, sex ratio, size at maturity and each zone's share."""

import pandas as pd

from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.panels import Line, Panel, draw_panels
from warehouse.report.style import COLOURS, GREY
from warehouse.report.survey_terms import category_name, total_unit
from warehouse.settings.sections.report import ReportSettings

_SEXES = {1: ("Males", "Mâles"), 2: ("Females", "Femelles")}
_MATURITIES = {
    "true": (("Mature", "Matures"), COLOURS[0]),
    "false": (("Immature", "Immatures"), COLOURS[4]),
    "unknown": (("Not known", "Inconnue"), GREY),
}
_YEARS_OF_SIZES = 4


def write(page: Page) -> None:
    widest = page.query(
        "select polygon from results.survey_size_distribution group by all order by sum(crabs) desc"
    )
    if len(widest):
        _sizes(page, widest["polygon"].iloc[0])
        _sexes(page, widest["polygon"].iloc[0])
    _zones(page)


def _sizes(page: Page, polygon: str) -> None:
    rows = page.query(
        """select year, sex, coalesce(is_mature::varchar, 'unknown') as maturity,
            coalesce(width_mm, length_mm) as size_mm, width_mm is not null as is_width,
            crabs / 1e6 as millions
        from results.survey_size_distribution
        where polygon = ? and sex in (1, 2) and size_mm is not null
        qualify dense_rank() over (order by year desc) <= ?""",
        polygon,
        _YEARS_OF_SIZES,
    )
    if rows.empty:
        return
    is_width = rows["is_width"].any()
    rows = rows[rows["is_width"] == is_width]
    years, sexes = sorted(set(rows["year"])), sorted(set(rows["sex"]))
    caption = page.t(
        f"Numbers in “{polygon}” by 1 mm class, in the latest surveys.",
        f"Effectifs dans « {polygon} » par classe de 1 mm, lors des derniers relevés.",
    )
    grid = (len(years) * len(sexes), len(sexes), 1.3)
    with page.figure("survey_size_distribution", caption, *grid, sharex="col", sharey="col") as (
        figure,
        panels,
    ):
        keys = {}
        for axes, (year, sex) in zip(panels, ((y, s) for y in years for s in sexes), strict=True):
            own = rows[(rows["year"] == year) & (rows["sex"] == sex)]
            edges_mm = range(
                rows["size_mm"].min(), int(own["size_mm"].max() if len(own) else 0) + 2
            )
            below = pd.Series(0.0, edges_mm[:-1])
            for maturity, (words, colour) in _MATURITIES.items():
                if len(part := own[own["maturity"] == maturity]):
                    top = below.add(part.groupby("size_mm")["millions"].sum(), fill_value=0)
                    keys[page.t(*words)] = axes.stairs(
                        top, edges_mm, baseline=below.to_numpy(), fill=True, color=colour
                    )
                    below = top
            axes.set_title(f"{page.t(*_SEXES[sex])}, {year}")
        figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
        figure.supxlabel(
            page.t("Carapace width (mm)", "Largeur de carapace (mm)")
            if is_width
            else page.t("Carapace length (mm)", "Longueur de carapace (mm)")
        )
        figure.supylabel(total_unit(page, "crabs")[0].capitalize())


def _sexes(page: Page, polygon: str) -> None:
    rows = page.query(
        "from results.survey_sex_and_maturity where polygon = ? order by year", polygon
    )
    if rows.empty:
        return
    by_sex = {page.t(*_SEXES[sex]): own.set_index("year") for sex, own in rows.groupby("sex")}
    females = rows[rows["sex"] == 2].set_index("year")
    ratios = [
        Line(page.t("All", "Tous"), females["sex_ratio"]),
        Line(page.t("Mature", "Matures"), females["mature_sex_ratio"]),
    ]
    titles = {
        "l50_mm": page.t("Size at 50% maturity", "Taille à 50\u202f% de maturité"),
        "mean_mature_size_mm": page.t("Mean mature size", "Taille moyenne des matures"),
    }
    ratio = page.t("Females per male", "Femelles par mâle")
    panels = [Panel(page.t("Sex ratio", "Rapport des sexes"), ratio, ratios)]
    panels += [
        Panel(title, "mm", [Line(sex, own[key]) for sex, own in by_sex.items()])
        for key, title in titles.items()
    ]
    caption = page.t(
        f"Sex ratio and size at maturity in “{polygon}”. Where they stop growing at maturity, "
        "both sizes also move with the strength of the cohorts.",
        f"Rapport des sexes et taille à maturité dans « {polygon} ». S’ils cessent de "
        "croître à maturité, les deux tailles varient aussi avec la force des cohortes.",
    )
    page.blocks.append(draw_panels(page, "survey_sex_and_maturity", caption, panels))
    page.table(
        "survey_sex_and_maturity",
        caption,
        rows.assign(sex=[page.t(*_SEXES[sex]) for sex in rows["sex"]]),
        [
            page.year_column,
            Column("sex", page.t("Sex", "Sexe")),
            Column(
                "mature_sex_ratio",
                page.t("Mature, per one of the other sex", "Matures, pour un de l’autre sexe"),
                2,
            ),
            *(Column(key, f"{title} (mm)", 1) for key, title in titles.items()),
        ],
    )


def _zones(page: Page) -> None:
    category = page.settings.section(ReportSettings).survey_category
    rows = page.query("from results.survey_zone_share where category = ?", category)
    if rows.empty:
        return
    shares = 100 * rows.pivot(index="year", columns="polygon", values="share")
    name = category_name(page, category)
    caption = page.t(f"{name}: each zone's share, in %.", f"{name} : part de chaque zone, en %.")
    panels = [Panel(zone, "%", [Line(zone, shares[zone])]) for zone in shares]
    page.blocks.append(draw_panels(page, "survey_zone_share", caption, panels))
    columns = [Column(f"of_{zone}", zone, 1) for zone in shares]
    table = shares.add_prefix("of_").reset_index()
    page.table("survey_zone_share", caption, table, [page.year_column, *columns])


REPORT_SECTIONS = (
    ReportSection(12, ("Sizes, sexes and zones", "Tailles, sexes et zones"), write, "composition"),
)
