"""Rows of a survey's files that were set aside on loading, which may lower the total."""

from collections.abc import Iterator

from loaders.labels import label_key
from loaders.spec import IS_NO_LOSS
from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records, fetch_value
from warehouse.survey import category_losses
from warehouse.survey.missing_data import MissingData

# A row whose year cannot be read is of the year of the row above it.
_CRABS_SET_ASIDE = f"""
    with set_aside as (
        select load_id, line, file_name, cells, (cells ->> 'date')::date as date
        from meta.rejected_rows
        semi join (from meta.loads where kind = 'crabs' and status = 'current') using (load_id)
        where is_lost is not false and not exists (
            from staging.stg_crab_species where not is_assessed
                and {label_key("written_as")} = {label_key("(cells ->> 'species')")}
        )
    ), kept as (
        select load_id, year, sampling_factor,
            if(line = min(line) over (partition by load_id), 0, line) as line
        from marts.survey_crab semi join set_aside using (load_id)
    ), dated as (
        select load_id, file_name,
            coalesce(survey_year, (cells ->> 'year')::integer, year(date), kept.year) as year,
            coalesce((cells ->> 'sampling_factor')::double, kept.sampling_factor)
                as sampling_factor,
            (cells ->> 'sex')::integer as sex,
            (cells ->> 'carapace_width_mm')::double as carapace_width_mm,
            (cells ->> 'carapace_length_mm')::double as carapace_length_mm
        from set_aside asof join kept using (load_id, line)
        left join staging.stg_tow_days using (date)
    )
    from dated semi join kept using (load_id, year)"""


def checks(context: JobContext, lost: MissingData) -> Iterator[Check]:
    yield from _crabs_set_aside(context, lost)
    yield from _others_set_aside(context)


def _crabs_set_aside(context: JobContext, lost: MissingData) -> Iterator[Check]:
    query = f"""
        select year, count(*) as n_rows, min(file_name) as file_name,
            sum(sampling_factor) / nullif(sum(sampling_factor) + any_value(n_kept), 0) as share
        from ({_CRABS_SET_ASIDE})
        join (select year, sum(sampling_factor) as n_kept from marts.survey_crab group by year)
            using (year)
        group by year order by year
    """
    rows = fetch_records(context.connection, query)
    for row in rows:
        found = (
            f"{row['n_rows']:,} rows of {row['file_name']} were set aside (see meta.rejected_rows)."
        )
        share = row["share"] or 0
        yield lost.judge("rows_set_aside", found, "They are not counted.", share, row["year"])
    if years := [row["year"] for row in rows if (row["share"] or 0) <= lost.limit]:
        measured = f"""from ({_CRABS_SET_ASIDE}) where year in {years} and sex is not null
            and coalesce(carapace_width_mm, carapace_length_mm) is not null"""
        cause = "is in rows that were set aside (see meta.rejected_rows)."
        known = ("sex", "carapace_width_mm", "carapace_length_mm")
        yield from category_losses.checks(context, lost, "rows_set_aside", cause, measured, known)


def _others_set_aside(context: JobContext) -> Iterator[Check]:
    """A lost tow costs only precision. A lost catch may be most of the total."""
    query = """
        select distinct coalesce(surveys.year, right(season, 4)::integer) as year, load_id, kind,
            file_name, rows_read, (
                select count(*) from meta.rejected_rows as rejected
                where rejected.load_id = loads.load_id and is_lost is not false
            ) as rows_lost
        from meta.loads join meta.load_seasons using (load_id)
        -- A file of January may be of the survey of the year before.
        left join (select load_id, year from staging.stg_catches) as surveys using (load_id)
        where is_current and kind in ('tows', 'catches', 'hauls') and rows_lost > 0
            and load_id in (
                select load_id from raw.tows union select load_id from staging.stg_catches
            )
        order by all
    """
    for row in fetch_records(context.connection, query):
        found = f"{row['rows_lost']:,} of {row['rows_read']:,} rows of {row['file_name']} "
        found += "were set aside (see meta.rejected_rows)."
        judged = MissingData(1.0 if row["kind"] == "tows" else 0.25, None)
        if row["kind"] == "catches" and _has_lost_a_catch(context, row["load_id"], row["year"]):
            judged = MissingData(0.0, None)
        share = row["rows_lost"] / row["rows_read"]
        yield judged.judge("rows_set_aside", found, "They are not counted.", share, row["year"])


def _has_lost_a_catch(context: JobContext, load_id: int, year: int) -> bool:
    """Its tow would count as empty, if that is known from another row.

    The year is looked for in the row's text, since the loads of earlier formats have no `cells`.
    """
    query = """
        with own as (from raw.catches where load_id = $1),
        years as (select distinct coalesce(year, year(date))::varchar as named from own)
        select exists (
            from meta.rejected_rows
            where load_id = $1 and is_lost is not false and (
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
