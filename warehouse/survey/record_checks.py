"""Whether a year's tows, crabs and catches are all there, and fit together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from loaders.labels import label_key
from loaders.spec import HAS_NUMBER, IS_NO_LOSS, IS_NOTE
from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.survey import SurveySettings
from warehouse.store.tables import fetch_records, fetch_value

# Where this share of the other days' tows has crabs, whole days without any are not chance.
_NEARLY_EVERY_TOW = 0.9


@dataclass(frozen=True)
class MissingData:
    """How much missing data a total bears, and the setting that says so."""

    limit: float
    setting: str | None

    def judge(
        self, name: str, found: str, treatment: str, share: float, year: int, of: str | None = None
    ) -> Check:
        if share <= self.limit:
            return Check(name, "warn", f"{found} {treatment}", year, of, share)
        remedy = "Complete the file" + (f", or raise {self.setting}." if self.setting else ".")
        return Check(name, "fail", f"{found} No total is given. {remedy}", year, of, share)


def checks(context: JobContext, missing: MissingData) -> Iterator[Check]:
    every_day_has_crabs = context.settings.section(SurveySettings).every_day_has_crabs
    query = """
        select *, year in (select year from marts.survey_density) as has_densities,
            year in (select year from staging.stg_catches where is_of_stock) as has_catches,
            (
                select mode(excluded_reason order by excluded_reason) from marts.survey_tow as tows
                where tows.year = years.year
            ) as commonest_reason
        from marts.survey_year as years order by year
    """
    for row in fetch_records(context.connection, query):
        if failure := _nothing_to_estimate(row):
            yield failure
        elif row["has_crab_data"]:
            yield from _days_without_crabs(row, missing, every_day_has_crabs)
            yield from _unused_crabs(row)
    yield from _doubtful_matches(context)
    yield from _rows_set_aside(context, missing)


def _nothing_to_estimate(row: dict[str, Any]) -> Check | None:
    year = row["year"]
    if row["n_tows_used"] == 0:
        message = (
            f"None of {row['n_tows']} tows can be used, most for {row['commonest_reason']}. See "
            "excluded_reason in marts.survey_tow."
            if row["n_tows"]
            else "There are crabs but no tows. Load this year's tow file."
        )
        if row["has_catches"] and row["commonest_reason"] in ("no_position", "no_swept_area"):
            message += " Load the tows of these catches, or give densities with positions."
        if row["commonest_reason"] in ("outside_region", "outside_season"):
            message += ' Outside the Gulf, set preset = "none" in opilio.toml.'
        return Check("survey_tows", "fail", message, year)
    if row["has_densities"]:
        return None
    what = "catch" if row["has_catches"] else "crab record"
    remedy = (
        "Both files must agree in the year, date, vessel and tow number that they give."
        if row["has_catches"] or row["n_crab_records"]
        else "Load this year's crab file, of the species in survey.species."
    )
    message = f"No {what} matches a survey tow: that is missing data, not zero biomass. {remedy}"
    return Check("crab_data", "fail", message, year)


def _days_without_crabs(
    row: dict[str, Any], missing: MissingData, every_day_has_crabs: bool
) -> Iterator[Check]:
    if not (gap := row["n_tows_on_days_without_crabs"]):
        return
    year, n_used = row["year"], row["n_tows_used"]
    found = f"{gap} of {n_used} tows are on days that the crab file does not mention."
    if every_day_has_crabs:
        yield missing.judge("crab_data", found, "They count as zeros.", gap / n_used, year)
    elif row["n_tows_with_crabs"] >= _NEARLY_EVERY_TOW * (n_used - gap):
        message = f"{found} They count as zeros, though nearly every other tow has crabs."
        yield Check("crab_data", "warn", message, year, value=gap / n_used)


def _unused_crabs(row: dict[str, Any]) -> Iterator[Check]:
    year = row["year"]
    if orphans := row["n_crabs_without_tow"]:
        message = f"{orphans} crab records match no tow that is loaded, and are not counted."
        yield Check("crabs_without_tow", "warn", message, year, value=orphans)
    if implausible := row["n_implausible_widths"]:
        message = f"{implausible} sizes are outside survey.carapace_width_range_mm, and not used."
        yield Check("implausible_widths", "warn", message, year, value=implausible)


def _doubtful_matches(context: JobContext) -> Iterator[Check]:
    query = """
        select tows.year, has_other_id, count(*) as n, min(tow_key) as first_tow
        from staging.stg_tow_matches join marts.survey_tow as tows using (tow_key)
        where is_chosen and excluded_reason is null and (has_other_id or may_be_of_excluded_tow)
        group by all order by all
    """
    for row in fetch_records(context.connection, query):
        doubt = (
            "have crabs under another tow id, which were joined by date and number alone"
            if row["has_other_id"]
            else "share their number with an excluded tow, and their crabs have no tow id to say "
            "which they came from. All were counted"
        )
        message = f"{row['n']} tows, the first {row['first_tow']}, {doubt}. Check the tow ids."
        yield Check("tow_ids", "warn", message, row["year"], value=row["n"])


def _rows_set_aside(context: JobContext, missing: MissingData) -> Iterator[Check]:
    query = f"""
        select distinct coalesce(surveys.year, right(season, 4)::integer) as year, load_id, kind,
            file_name, rows_read, rows_rejected - (
                select count(*) from meta.rejected_rows as rejected
                where rejected.load_id = loads.load_id and {IS_NO_LOSS}
            ) as rows_lost
        from meta.loads join meta.load_seasons using (load_id)
        -- A file of January may be of the survey of the year before.
        left join (
            select load_id, year from marts.survey_crab
            union select load_id, year from staging.stg_catches
        ) as surveys using (load_id)
        where is_current and kind in ('tows', 'crabs', 'catches', 'hauls') and rows_lost > 0
            and load_id in (
                select load_id from raw.tows union select load_id from raw.crabs
                union select load_id from staging.stg_catches
            )
        order by all
    """
    for row in fetch_records(context.connection, query):
        found = f"{row['rows_lost']:,} of {row['rows_read']:,} rows of {row['file_name']} "
        found += "were set aside (see meta.rejected_rows)."
        # A lost tow costs precision; only a lost crab or catch biases the total.
        judged = MissingData(1.0, None) if row["kind"] == "tows" else missing
        if row["kind"] == "catches" and _has_lost_a_catch(context, row["load_id"], row["year"]):
            judged = MissingData(0.0, None)
        share = row["rows_lost"] / row["rows_read"]
        yield judged.judge("rows_set_aside", found, "They are not counted.", share, row["year"])


def _has_lost_a_catch(context: JobContext, load_id: int, year: int) -> bool:
    """Its tow would count as empty, if that is known from another row. A note is no catch."""
    query = f"""
        with own as (from raw.catches where load_id = $1),
        years as (select distinct coalesce(year, year(date))::varchar as named from own)
        select exists (
            from meta.rejected_rows
            where load_id = $1 and not {IS_NO_LOSS} and not {IS_NOTE} and {HAS_NUMBER}
                and (
                    contains(row_text, $2) or contains(row_text, $3)
                    or not exists (from years where contains(row_text, named))
                )
        ) and (
            exists (from raw.tows)
            or exists (from own where coalesce(sex, maturity, part) is not null)
            or (select count(distinct (species, category)) > 1 from own)
        )"""
    # A survey may run into January.
    return bool(fetch_value(context.connection, query, load_id, str(year), f"{year + 1}-01"))


def strata_set_aside(context: JobContext) -> Iterator[Check]:
    """For a method that uses the strata. A lost row may name the stratum of some tows."""
    query = f"""
        select loads.file_name, count(*) as n,
            flatten(list(regexp_split_to_array(row_text, '[,;|\\t]'))) as cells
        from meta.loads as loads join meta.rejected_rows using (load_id)
        where status = 'current' and loads.kind like '%strata' and not {IS_NO_LOSS}
        group by all order by all
    """
    unplaced = f"""
        select year, min(stratum) from marts.survey_tow
        anti join marts.survey_stratum using (year, stratum)
        where excluded_reason is null and {label_key("stratum")} in (
            select {label_key("cell")} from unnest(?::varchar[]) as cells (cell)
        )
        group by year order by year
    """
    for row in fetch_records(context.connection, query):
        found = f"{row['n']:,} rows of {row['file_name']} were set aside (see meta.rejected_rows)."
        message = f"{found} If they are strata, the totals lack them."
        yield Check("rows_set_aside", "warn", message, value=row["n"])
        for year, stratum in context.connection.execute(unplaced, [row["cells"]]).fetchall():
            message = f"{found} Stratum {stratum} has tows and no area, so no total is given."
            yield Check("rows_set_aside", "fail", message, year)
