"""The commercial fishery: the figures and tables of Bourdages and Dufour (2003)."""

import pandas as pd

from warehouse.methods.cpue.report import figures
from warehouse.methods.cpue.report.grid_map import catch_rate_maps
from warehouse.methods.cpue.report.units import in_own_effort, in_own_unit, rate_label
from warehouse.report.fishery import open_seasons, season_labels
from warehouse.report.page import Column, Page, ReportSection
from warehouse.settings.sections.confidentiality import ConfidentialitySettings


def write(page: Page) -> None:
    page = in_own_effort(page)
    rules = page.settings.section(ConfidentialitySettings)
    least = rules.min_vessels
    dominance = page.t(
        ", or in which one or two have most of the catch,",
        ", ou dont un ou deux ont pris l’essentiel,",
    ) * (min(rules.max_vessel_share, rules.max_two_vessel_share) < 1)
    page.paragraph(
        page.t(
            "Catch per trap is corrected for soak time where that is known, then standardised for "
            "gear, month and, where it is in the model, vessel (after Bourdages and Dufour 2003). "
            f"Figures from fewer than {least} vessels{dominance} are withheld, with any others "
            "that would give them away.",
            "La prise par casier est corrigée pour la durée d’immersion si elle est connue, puis "
            "standardisée pour l’engin, le mois et, s’il est dans le modèle, le bateau "
            "(d’après Bourdages et Dufour 2003). Les valeurs issues de moins de "
            f"{least} bateaux{dominance} sont masquées, de même que celles qui permettraient de "
            "les déduire.",
        )
    )
    index = in_own_unit(page.query("from results.cpue_index order by area, year"))
    _say_what_it_follows(page, index)
    seasons = page.query("from marts.fishing_season where area is not null order by area, year")
    if index["standardised"].isna().all():
        page.warning(
            page.t(
                "No area has an index that can be shown.",
                "Aucune zone n’a d’indice qui puisse être présenté.",
            )
        )
    for season in open_seasons(page).values():
        page.paragraph(
            page.t(
                f"The season of {season} is still open. It is in the tables, not in the series.",
                f"La saison {season} est en cours. Elle figure dans les tableaux, mais pas dans "
                "les séries.",
            )
        )
    seasons = seasons[~seasons["is_open"]]
    figures.index_series(page, index[~index["is_open"].eq(True)])
    _index_table(page, index)
    if not index.empty:
        figures.area_map(page)
    catch_rate_maps(page)
    _landings_table(page)
    figures.soak_series(page, seasons)
    figures.closing_days(page, seasons)


def _say_what_it_follows(page: Page, index: pd.DataFrame) -> None:
    sentences = {
        "lognormal": page.t(
            "The index follows the median catch per trap, in a lognormal model: {}.",
            "L’indice suit la médiane de la prise par casier, selon un modèle lognormal : {}.",
        ),
        "gamma": page.t(
            "The index follows the mean catch per trap, in a gamma model: {}.",
            "L’indice suit la moyenne de la prise par casier, selon un modèle gamma : {}.",
        ),
        "tweedie": page.t(
            "The index follows the mean catch per trap, empty traps included, in a Tweedie "
            "model: {}.",
            "L’indice suit la moyenne de la prise par casier, casiers vides compris, selon un "
            "modèle de Tweedie : {}.",
        ),
    }
    for family, areas in index.groupby("family")["area"].unique().items():
        word = page.t("area", "zone") + "s" * (len(areas) > 1)
        page.paragraph(sentences[str(family)].format(f"{word} {', '.join(areas)}"))


def _index_table(page: Page, index: pd.DataFrame) -> None:
    if index.empty:
        return
    notes = {
        "ok": "",
        "withheld": page.t("withheld", "masqué"),
        "too_few_activities": page.t("too few data", "données insuffisantes"),
        "no_catch": page.t("no catch", "aucune prise"),
        "confounded": page.t("confounded", "effets confondus"),
        "not_converged": page.t("no convergence", "sans convergence"),
    }
    unit = rate_label(page, index["unit"])
    is_mixed = index["unit"].nunique() > 1
    units = index["unit"].map({each: rate_label(page, [each]) for each in ("kg", "count")})
    page.table(
        "cpue_index",
        page.t(
            "Catch per trap by area and year. The index averages 1 over the years shown.",
            "Prise par casier par zone et par année. L’indice vaut 1 en moyenne sur les années "
            "présentées.",
        ),
        index.assign(
            note=index["status"].map(notes), unit=units, year=season_labels(page, index["year"])
        ),
        [
            Column("area", page.t("Area", "Zone")),
            page.year_column,
            Column("n_vessels", page.t("Vessels", "Bateaux"), 0),
            Column("raw_kg_per_trap", page.t(f"Raw ({unit})", f"Brute ({unit})"), 1),
            Column("corrected_kg_per_trap", page.t(f"Corrected ({unit})", f"Corrigée ({unit})"), 1),
            *([Column("unit", page.t("Unit", "Unité"))] if is_mixed else []),
            Column("standardised", page.t("Index", "Indice"), 2),
            Column("ci_low", page.percent(0.025, 1), 2),
            Column("ci_high", page.percent(0.975, 1), 2),
            Column("note", page.t("Note", "Remarque")),
        ],
    )


def _landings_table(page: Page) -> None:
    """Table 1, a few areas at a time so that it fits a printed page."""
    landings = page.query(
        """select coalesce(area, ?) as area_name, *, coalesce(gear_code::varchar, '?') as gear
        from marts.landings_by_gear order by area nulls last, gear_code nulls last, year""",
        page.t("no area", "sans zone"),
    )
    if landings["landings_t"].isna().all():
        return
    if "gear_name" in landings:
        landings["gear"] = landings["gear_name"].fillna(landings["gear"])
    series = list(landings.groupby(["area_name", "gear"], sort=False))
    caption = page.t(
        "Landings (t) by area and gear. A dash: withheld, incomplete or not weighed.",
        "Débarquements (t) par zone et par engin. Tiret : valeur masquée ou incomplète, ou prise "
        "non pesée.",
    )
    if landings["gear_code"].isin([66, 68]).any():
        caption += page.t(
            " Gear 66 is the Japanese trap, and 68 the conical.",
            " L’engin 66 est le casier japonais, et le 68 le casier conique.",
        )
    for start in range(0, len(series), 8):
        table = pd.DataFrame(index=pd.Index(sorted(set(landings["year"])), name="year"))
        columns = [page.year_column]
        for place, ((area, gear), rows) in enumerate(series[start : start + 8]):
            tonnes = rows.set_index("year")["landings_t"]
            table[f"t_{place}"] = tonnes.reindex(table.index, fill_value=0.0)
            header = page.t(f"{area}, gear {gear}", f"{area}, engin {gear}")
            columns.append(Column(f"t_{place}", header, 0))
        table = table.reset_index()
        table["year"] = season_labels(page, table["year"])
        page.table("landings_by_gear", caption, table, columns)


REPORT_SECTIONS = (
    ReportSection(30, ("Commercial catch rates", "Taux de capture commerciaux"), write, "cpue"),
)
