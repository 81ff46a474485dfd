"""The latest season in plain words: landings, quota use and catch rates, for every area."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from warehouse.fishery.inputs import NEARLY_USED_SHARE
from warehouse.report.advice import Advice
from warehouse.report.page import Column, Page
from warehouse.store.tables import fetch_records

Row = dict[str, Any]

# The last week that may be shown.
_QUOTA_USE = """from marts.quota_use
    qualify row_number() over (partition by area, year order by is_withheld, week_ending desc) = 1
    order by year, area <> 'all', area"""


def open_seasons(page: Page) -> dict[int, str]:
    """The label of each year whose season is still being fished."""
    if not page.has_table("marts.fishing_season"):
        return {}
    query = "select year, max(landed_to) from marts.fishing_season where is_open group by year"
    found = page.connection.execute(query).fetchall()
    return {year: page.language.season(year, landed_to) for year, landed_to in found}


def season_labels(page: Page, years: pd.Series) -> pd.Series:
    """For a table's column of years."""
    labels = open_seasons(page)
    return years.astype(object).map(lambda year: labels.get(year, year))


def add_season(page: Page, advice: Advice) -> None:
    """For a stock that no method advises on."""
    if not page.has_table("marts.fishing_season"):
        return
    areas = fetch_records(
        page.connection,
        """with rates as (
            select area, year, coalesce(raw_kg_per_trap, raw_count_per_trap) as rate, effort_unit,
                raw_kg_per_trap is null as is_counted, standardised
            from results.cpue_index
        )
        select season.*, rates.* exclude (area, year),
            rates.standardised / before.standardised - 1 as change
        from marts.fishing_season as season
        left join rates using (area, year)
        left join rates as before on (before.area, before.year) = (season.area, season.year - 1)
        where season.area is not null
        qualify season.year = coalesce(
            min(season.year) filter (is_open) over (), max(season.year) over ()
        ) order by season.area""",
    )
    if areas:
        advice.year = max(advice.year or 0, areas[0]["year"])
        advice.status += [*quota_sentences(page), *(_area_sentence(page, row) for row in areas)]
        advice.jobs += ("cpue",)
        advice.exhibits += ["table:quota_use", "figure:zone_landings"]


def _area_sentence(page: Page, row: Row) -> str:
    season = page.language.season(row["year"], row["landed_to"], row["is_open"])
    place = _place(page, row["area"])
    if row["landings_t"] is not None:
        landed = page.tonnes(row["landings_t"])
        parts = [page.t(f"{landed} were landed.", f"les débarquements sont de {landed}.")]
    elif row["is_withheld"]:
        parts = [page.t("the landings are confidential.", "les débarquements sont confidentiels.")]
    elif row["is_part"]:
        parts = [page.t("the landings are incomplete.", "les débarquements sont incomplets.")]
    else:
        parts = [page.t("the catch was not weighed.", "les prises n’ont pas été pesées.")]
    if row["rate"] is not None:
        unit = page.t("animals", "individus") if row["is_counted"] else "kg"
        per = page.t("an hour", "par heure")
        per = per if row["effort_unit"] == "hours" else page.t("a trap", "par casier")
        rate = f"{page.number(row['rate'])} {unit} {per}"
        parts.append(page.t(f"The catch was {rate}.", f"La prise est de {rate}."))
    if row["change"] is not None and not row["is_open"]:
        change, before = page.change(row["change"]), row["year"] - 1
        parts.append(
            page.t(
                f"For like vessels, gear and months, that is a change of {change} from {before}.",
                f"À bateaux, engins et mois égaux, l’écart est de {change} par rapport à {before}.",
            )
        )
    return f"{place}, {season}{page.t(': ', ' : ')}{' '.join(parts)}"


def quota_sentences(page: Page) -> Iterator[str]:
    for row in _quota_use(page):
        if row["quota_t"] and not row["is_withheld"]:
            place, day = _place(page, row["area"]), page.language.day(row["landed_to"])
            share = page.t("at least ", "au moins ") * row["is_part"]
            share += page.percent(row["known_t"] / row["quota_t"])
            quota = page.tonnes(row["quota_t"])
            yield page.t(
                f"{place}: {share} of the quota of {quota} was landed by {day} {row['year']}.",
                f"{place} : {share} du quota de {quota} étaient débarqués au {day} {row['year']}.",
            ) + _outlook(page, row)


def _outlook(page: Page, row: Row) -> str:
    if not isinstance(row["projected_date"], date):
        return ""
    day = page.language.day(row["projected_date"])
    if row["left_t"] <= 0:
        return page.t(f" It was reached on {day}.", f" Il a été atteint le {day}.")
    if row["year"] not in open_seasons(page) and row["share_of_quota"] < NEARLY_USED_SHARE:
        return ""
    return page.t(
        f" At the pace of the last three weeks, it will be reached on {day}.",
        f" Au rythme des trois dernières semaines, il sera atteint le {day}.",
    )


def write_quota_use(page: Page) -> None:
    if not (rows := [row for row in _quota_use(page) if row["quota_t"] is not None]):
        return
    table = pd.DataFrame(
        row
        | {
            "place": _place(page, row["area"]),
            "season": page.language.season(row["year"], row["landed_to"], not row["is_withheld"]),
            "percent": row["share_of_quota"] and 100 * row["share_of_quota"],
        }
        for row in rows
    )
    page.table(
        "quota_use",
        page.t(
            "Use of the quota in the latest season, from the logbooks. A dash: withheld or "
            "incomplete.",
            "Utilisation du quota dans la dernière saison, selon les journaux de bord. Tiret : "
            "valeur masquée ou incomplète.",
        ),
        table,
        [
            Column("place", "Zone"),
            Column("season", page.t("Season", "Saison")),
            Column("quota_t", "Quota (t)", 0),
            Column("landings_to_date_t", page.t("Landed (t)", "Débarqué (t)"), 1),
            Column("left_t", page.t("Left (t)", "Reste (t)"), 1),
            Column("percent", page.t("Of the quota (%)", "Part du quota (%)"), 0),
        ],
    )


def _quota_use(page: Page) -> list[Row]:
    return fetch_records(page.connection, _QUOTA_USE) if page.has_table("marts.quota_use") else []


def _place(page: Page, area: str) -> str:
    if area == "all":
        return page.t("Whole stock", "Ensemble du stock")
    return page.t(f"Area {area}", f"Zone {area}")
