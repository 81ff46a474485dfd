"""Landings by zone, with the quota."""

import pandas as pd
from matplotlib.axes import Axes

from warehouse.report.fishery import write_quota_use
from warehouse.report.page import Column, Page, ReportSection
from warehouse.report.style import COLOURS, GREY, year_axis

_PANELS_PER_FIGURE = 6


def write(page: Page) -> None:
    rows = page.query(
        """select ? as title, 0 as place, * from marts.stock_landings
        union all by name select ? || area as title, 1 as place, * from marts.zone_landings
        order by place, title, year""",
        page.t("Whole stock", "Ensemble du stock"),
        "Zone ",
    )
    caption = page.t(
        "Landings and quota by zone. A cross marks landings that are withheld or incomplete.",
        "Débarquements et quota par zone. Une croix indique des débarquements masqués ou "
        "incomplets.",
    )
    open_years = rows[rows["is_open"].eq(True) & (rows["place"] == 0)]
    labels = {
        y: page.language.season(y, day) for y, day in open_years[["year", "landed_to"]].values
    }
    if labels:
        caption += page.t(" Hatched: ", " Hachuré : ") + f"{', '.join(labels.values())}."
    rows["is_open"] = rows["year"].isin(labels)
    rows["season"] = rows["year"].astype(object).map(lambda year: labels.get(year, year))
    zones = list(rows.groupby("title", sort=False))
    for start in range(0, len(zones), _PANELS_PER_FIGURE):
        some = zones[start : start + _PANELS_PER_FIGURE]
        with page.figure("zone_landings", caption, len(some), 2, 2.1) as (figure, panels):
            for axes, (title, own) in zip(panels, some, strict=True):
                _draw(page, axes, own)
                axes.set(title=title, xlim=(rows["year"].min() - 0.7, rows["year"].max() + 0.7))
            legend = panels[0].get_legend_handles_labels()
            figure.legend(*legend, loc="outside upper center", ncols=2)
            figure.supxlabel(page.t("Year", "Année"))
            figure.supylabel(page.t("Weight (t)", "Poids (t)"))
    write_quota_use(page)
    _table(page, rows)


def _draw(page: Page, axes: Axes, rows: pd.DataFrame) -> None:
    years, withheld = (
        rows["year"],
        rows.loc[rows["is_withheld"] | rows["landings_source"].eq("part"), "year"],
    )
    axes.bar(
        years,
        rows["landings_t"].fillna(0),
        color=COLOURS[0],
        hatch=["////" * is_open for is_open in rows["is_open"]],
        hatchcolor="white",
        label=page.t("Landings", "Débarquements"),
    )
    axes.hlines(rows["quota_t"], years - 0.5, years + 0.5, COLOURS[1], lw=1.8, label="Quota")
    axes.plot(
        withheld, [0.05] * len(withheld), "x", color=GREY, transform=axes.get_xaxis_transform()
    )
    axes.set_ylim(0, 1.08 * (rows[["landings_t", "quota_t"]].fillna(0).max(axis=None) or 1))
    year_axis(axes.xaxis, 6)


def _table(page: Page, rows: pd.DataFrame) -> None:
    sources = {
        "logbooks": page.t("logbooks", "journaux de bord"),
        "part": page.t("incomplete", "incomplète"),
        **dict.fromkeys(("quotas", "landings", "stage-series"), page.t("official", "officielle")),
    }
    source = rows["landings_source"].map(sources).astype(object)
    page.table(
        "zone_landings",
        page.t("Landings and quota by zone and year.", "Débarquements et quota par zone et année."),
        rows.assign(
            percent=100 * rows["landings_t"] / rows["quota_t"].where(rows["quota_t"] > 0),
            source=source.mask(rows["is_withheld"], page.t("withheld", "masquée")),
        ),
        [
            Column("title", "Zone"),
            Column("season", page.t("Year", "Année"), is_label=True),
            Column("quota_t", "Quota (t)", 0),
            Column("landings_t", page.t("Landings (t)", "Débarquements (t)"), 0),
            Column("percent", page.t("Of the quota (%)", "Part du quota (%)"), 0),
            Column("source", "Source"),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(29, ("Landings and quotas", "Débarquements et quotas"), write, "quotas"),
)
