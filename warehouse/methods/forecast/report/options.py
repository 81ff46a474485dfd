"""The next fishery's quota under both projections and by zone, and the rates of past ones."""

import pandas as pd

from warehouse.methods.forecast.report.terms import EXPECTED, PROJECTIONS, RISKS
from warehouse.report.page import Column, Page
from warehouse.report.panels import Line, Panel, draw_panels


def write_projections(page: Page) -> None:
    rows = page.query("from results.quota_projections order by is_used desc")
    if len(rows) < 2:
        return
    figures = {
        "survival": (page.t("Survival", "Survie"), lambda share: page.number(share, 2)),
        "process_sd_t": (page.t("Process error (SD)", "Erreur de processus (ET)"), page.tonnes),
        "recruitment_t": (page.t("Recruitment", "Recrutement"), page.tonnes),
        **{name: (page.t(*words), page.tonnes) for name, words in EXPECTED.items()},
        **{name: (page.t(*words), page.chance) for name, words in RISKS.items()},
    }
    table = pd.DataFrame(
        {
            row["projection"]: [shown(row[name]) for name, (_, shown) in figures.items()]
            for _, row in rows.iterrows()
        }
    ).assign(label=[label for label, _ in figures.values()])
    model, empirical = (rows.set_index("projection").loc[name] for name in PROJECTIONS)
    year, quota = int(model["fishery_year"]), page.tonnes(rows["quota_t"].iloc[0])
    error = page.tonnes(model["process_sd_t"])
    survivals = [page.number(each["survival"], 2) for each in (empirical, model)]
    caption = page.t(
        f"The two projections of {quota} in {year}. The empirical one starts from the survey's own "
        f"biomass and holds survival at its recent mean, {survivals[0]}. The model starts from its "
        f"smoothed biomass, estimates survival at {survivals[1]}, and allows for {error} of error "
        "that past years show and nothing foresees. That widens its outcomes, which raises small "
        "risks most.",
        f"Les deux projections de {quota} en {year}. L’empirique part de la biomasse du relevé et "
        f"fixe la survie à sa moyenne récente, {survivals[0]}. Le modèle part de sa biomasse "
        f"lissée, estime la survie à {survivals[1]} et admet {error} d’erreur imprévisible, "
        "d’après les années passées. Ses issues sont plus étalées, ce qui hausse surtout les "
        "faibles risques.",
    )
    used = {True: page.t(" (used)", " (retenue)"), False: ""}
    columns = [
        Column(row.projection, page.t(*PROJECTIONS[row.projection]) + used[row.is_used])
        for row in rows.itertuples()
    ]
    page.table("quota_projections", caption, table, [Column("label", "Projection"), *columns])


def write_zones(page: Page) -> None:
    rows = page.query("from results.quota_by_zone where basis = 'harvest_rule' order by zone")
    if rows.empty:
        return
    year = rows["fishery_year"].iloc[0]
    how = (
        page.t("fixed shares", "des parts fixes")
        if rows["share_source"].iloc[0] == "fixed"
        else page.t("commercial biomass", "la biomasse commerciale")
    )
    page.table(
        "quota_by_zone",
        page.t(
            f"The harvest rule's quota for {year}, shared among zones by {how}.",
            f"Quota de la règle de décision pour {year}, réparti entre les zones selon {how}.",
        ),
        rows.assign(share=100 * rows["share"]),
        [
            Column("zone", "Zone"),
            Column("share", page.t("Share (%)", "Part (%)"), 1),
            Column("quota_t", "Quota (t)", 0),
        ],
    )


def write_rates(page: Page) -> None:
    rows = page.query("from results.forecast_landings order by year")
    if rows["exploitation_rate"].isna().all():
        return
    names = {
        "exploitation_rate": page.t("Exploitation rate (%)", "Taux d’exploitation (%)"),
        "apparent_survival": page.t("Apparent survival (%)", "Survie apparente (%)"),
    }
    rows[list(names)] *= 100
    caption = page.t(
        "Landings, and landings plus residual biomass, over the commercial biomass of the survey "
        "before. Survival over 100% shows that one of the two surveys is off.",
        "Débarquements, puis débarquements et biomasse résiduelle, sur la biomasse commerciale du "
        "relevé précédent. Une survie de plus de 100\u202f% révèle un biais de l’un des relevés.",
    )
    by_year = rows.set_index("year")
    panels = [Panel(title, "%", [Line(title, by_year[name])]) for name, title in names.items()]
    page.blocks.append(draw_panels(page, "exploitation_and_survival", caption, panels))
    page.table(
        "exploitation_and_survival",
        caption,
        rows,
        [
            page.year_column,
            Column("landings_t", page.t("Landings (t)", "Débarquements (t)"), 0),
            *(Column(name, title, 1) for name, title in names.items()),
        ],
    )
