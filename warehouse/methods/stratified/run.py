"""Runs the stratified job."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from udfs.checks import Check
from udfs.stratified.series import stratified_series
from udfs.stratified.totals import ALL, Rules
from warehouse.errors import OpilioError
from warehouse.methods.stratified.settings import StratifiedSettings
from warehouse.methods.stratified.tables import AREA, INDEX, SIZES
from warehouse.running.context import JobContext
from warehouse.survey.checks import caveats_by, survey_checks, withheld_by
from warehouse.survey.lost_records import strata_set_aside

ByTotal = Mapping[tuple[int, str], str]
# Checks whose value is the share of a total that is left out, or that is in doubt.
_SHARES_LOST = ("unsampled_strata", "crab_data", "rows_set_aside", "unclassified_crabs")
_SHARES_IN_DOUBT = ("single_tow_strata", "dominant_tow", "catch_converted")
# What each tow stands for is its stratum's area over the stratum's tows, empty ones included.
_BY_SIZE = """
    with tows as (
        select tow_key, area_km2 / count(*) over (partition by year, stratum) as stands_for_km2
        from marts.survey_tow join marts.survey_stratum using (year, stratum)
        where excluded_reason is null and list_contains(?::integer[], year)
    )
    select year, sex, is_mature, width_mm, length_mm,
        sum(density_per_km2 * stands_for_km2 order by tow_key) as crabs
    from marts.survey_size_density join tows using (tow_key) group by all order by all
"""


def run(context: JobContext) -> None:
    settings = context.settings.section(StratifiedSettings)
    tows = context.connection.sql(
        """select year, category, stratum, coalesce(density_per_km2, catch_per_effort) as density,
            effort_unit from marts.survey_density"""
    ).df()
    strata = context.read("marts.survey_stratum", order_by=["year", "stratum"])
    if (
        context.available.isdisjoint(("strata", "hauls"))
        and not tows["stratum"].isin(strata["stratum"]).any()
    ):
        message = (
            "The strata that are loaded are another survey's: no tow of this one is in them. For "
            "stratified totals, load `strata` and give each tow its stratum."
        )
        context.record(Check("no_strata", "pass", message))
        return
    categories = context.read("marts.survey_category", order_by=["category"])
    units = categories.set_index("category")["unit"]
    checks = survey_checks(context, settings.max_missing_share, "stratified.max_missing_share")
    checks += [*_contradicted(strata), *strata_set_aside(context)]
    withheld = withheld_by(checks, units.index)
    is_withheld = pd.MultiIndex.from_frame(tows[["year", "category"]]).isin(list(withheld))
    used = tows[~is_withheld]
    rules = Rules(settings.single_tow, settings.min_area_share, settings.widen_upper_limit)
    result = stratified_series(used, strata, rules)
    of_totals = list(result.findings)
    withheld = withheld_by([c for c in of_totals if c.subject is None], units.index) | withheld
    caveats, effort_unit = caveats_by(checks, units.index), tows["effort_unit"].dropna().min()
    rows = _in_units(_with_notes(result.rows, withheld, caveats), units, effort_unit)
    totals = rows[rows["stratum"] == ALL]
    context.record(_with_effect(check, totals) for check in checks + of_totals)
    if totals["estimate"].isna().all():
        first = next(check for check in context.checks if check.status == "fail")
        raise OpilioError(f"No total could be estimated. {first.description}")
    context.write(INDEX, rows)
    for area, own in strata[strata["area"].str.lower() != ALL].groupby("area"):
        inside = used.merge(own[["year", "stratum"]])
        if not inside.empty:
            found = _with_notes(stratified_series(inside, own, rules).totals, withheld, caveats)
            found = _in_units(found, units, effort_unit)
            context.write(AREA, found.drop(columns="stratum").assign(area=area))
    if "crabs" in context.available:
        # A fault in any category of a year's crabs is a doubt about their sizes too.
        years = set(totals["year"]) - set(totals.loc[totals["estimate"].isna(), "year"])
        context.write(SIZES, context.connection.execute(_BY_SIZE, [[*map(int, years)]]).df())


def _in_units(rows: pd.DataFrame, units: pd.Series, effort_unit: object) -> pd.DataFrame:
    """A catch per pot or hour gives no total, but a mean with the strata's areas as weights."""
    rows = rows.assign(unit=rows["category"].map(units))
    if not isinstance(effort_unit, str):
        return rows
    means = {
        name: rows[name] / rows["area_km2"] for name in ("estimate", "se", "ci_low", "ci_high")
    }
    unit = rows["unit"].replace("t", "kg") + f"/{effort_unit}"
    return rows.assign(**means, unit=unit, density_per_km2=float("nan"))


def _contradicted(strata: pd.DataFrame) -> Iterator[Check]:
    for year, rows in strata[strata["is_contradicted"]].groupby("year"):
        message = (
            f"Stratum {rows['stratum'].iloc[0]} is listed more than once, with different values. "
            "Give each stratum one row, or one for each year."
        )
        yield Check("strata_repeated", "fail", message, int(year))


def _with_notes(rows: pd.DataFrame, withheld: ByTotal, caveats: ByTotal) -> pd.DataFrame:
    """Every total carries its caveats, and one that is withheld keeps a row that says why."""
    records = [
        row for row in rows.to_dict("records") if (row["year"], row["category"]) not in withheld
    ]
    for row in records:
        notes = (row["note"], caveats.get((row["year"], row["category"])))
        row["note"] = " ".join(note for note in notes if isinstance(note, str)) or None
    records += [
        {"year": year, "category": name, "stratum": ALL, "status": "not_estimated", "note": reason}
        for (year, name), reason in withheld.items()
    ]
    table = pd.DataFrame(records, columns=rows.columns)
    return table.sort_values(["year", "category"], kind="stable", ignore_index=True)


def _with_effect(check: Check, totals: pd.DataFrame) -> Check:
    if check.status != "warn" or check.name not in _SHARES_LOST + _SHARES_IN_DOUBT:
        return check
    concerned = totals[(totals["unit"] == "t") & (totals["year"] == check.year)]
    if check.subject:
        concerned = concerned[concerned["category"] == check.subject]
    share, total_t = check.value or 0.0, concerned["estimate"].max()
    is_lost = check.name in _SHARES_LOST
    if pd.isna(total_t) or (is_lost and share >= 1):
        return check
    return replace(check, effect_t=total_t * share / (1 - share if is_lost else 1))
