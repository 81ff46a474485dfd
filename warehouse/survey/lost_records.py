"""Crabs and catches that belong to a tow and never reached it, which lowers the total."""

from collections.abc import Iterator

from loaders.labels import label_key
from loaders.spec import IS_NO_LOSS
from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records, fetch_value
from warehouse.survey.missing_data import MissingData

_CRABS = """select load_id, line, year, date, tow_number, tow_key, null::varchar as category,
    sampling_factor as amount from marts.survey_crab"""
_CATCHES = """
    select load_id, line, catches.year, catches.date, catches.tow_number, tow_key, category,
        coalesce(weight_g, n_crabs, density_t_per_km2, density_count_per_km2) as amount
    from staging.stg_catches as catches
    left join (from staging.stg_tow_matches where is_chosen) as matches
        on (catches.year, catches.date, catches.vessel, catches.tow_number, catches.tow_id)
        is not distinct from
        (matches.year, matches.date, matches.vessel, matches.tow_number, matches.tow_id)
    where is_of_stock and own_tow is null"""


def checks(context: JobContext, lost: MissingData) -> Iterator[Check]:
    yield from _crabs_set_aside(context, lost)
    yield from _others_set_aside(context)
    yield from _mistyped_keys(context, lost, _CRABS, "crabs_without_tow", "crabs")
    yield from _mistyped_keys(context, lost, _CATCHES, "catches_unused", "catch")


def _crabs_set_aside(context: JobContext, lost: MissingData) -> Iterator[Check]:
    """A row whose year cannot be read is of the year of the row above it."""
    query = f"""
        with set_aside as (
            select load_id, line, file_name, (cells ->> 'sampling_factor')::double as factor,
                coalesce((cells ->> 'year')::integer, year((cells ->> 'date')::date)) as own_year,
                (cells ->> 'date')::date as date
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
            select load_id, file_name, coalesce(factor, kept.sampling_factor) as n_crabs,
                coalesce(survey_year, own_year, kept.year) as year
            from set_aside asof join kept using (load_id, line)
            left join staging.stg_tow_days using (date)
        )
        select year, count(*) as n_rows, min(file_name) as file_name,
            sum(n_crabs) / nullif(sum(n_crabs) + any_value(n_kept), 0) as share
        from dated semi join kept using (load_id, year)
        join (select year, sum(sampling_factor) as n_kept from marts.survey_crab group by year)
            using (year)
        group by year order by year
    """
    for row in fetch_records(context.connection, query):
        found = (
            f"{row['n_rows']:,} rows of {row['file_name']} were set aside (see meta.rejected_rows)."
        )
        share = row["share"] or 0
        yield lost.judge("rows_set_aside", found, "They are not counted.", share, row["year"])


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
    """Its tow would count as empty, if that is known from another row."""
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


def _mistyped_keys(
    context: JobContext, lost: MissingData, records: str, name: str, what: str
) -> Iterator[Check]:
    """A mistyped key breaks the file's order, unlike that of a tow which was not loaded."""
    query = f"""
        with keyed as (
            select *, concat(date, ' ', lpad(tow_number::varchar, 20, '0')) as place,
                if(tow_key is null, null, [place, tow_key]) as matched
            from ({records})
            qualify bool_or(tow_key is null) over (partition by load_id)
        ), ordered as (
            select *, lag(matched ignore nulls) over in_file as above,
                lead(matched ignore nulls) over in_file as below,
                tow_key is null and amount > 0 and (
                    above[2] = below[2] or case
                        -- Under another id, it is a second tow of that number.
                        when count(tow_key) over (partition by load_id, year, place) > 0 then false
                        when above is null then place > below[1]
                        when below is null then place < above[1]
                        else place not between least(above[1], below[1])
                            and greatest(above[1], below[1])
                    end
                ) as is_stray,
                -- The year may be the part of the key that is wrong.
                coalesce(
                    if(above[2] = below[2], lag(if(tow_key is null, null, year) ignore nulls)
                        over in_file, null), year
                ) as its_year
            from keyed window in_file as (partition by load_id order by line)
        )
        select its_year as year, category, sum(amount) filter (is_stray) / sum(amount) as share,
            arg_min('line ' || line || ' of load ' || load_id, (load_id, line)) filter (is_stray)
                as place
        from ordered group by all having share > 0 order by all
    """
    for row in fetch_records(context.connection, query):
        if row["share"] > lost.limit:
            found = (
                f"{row['share']:.1%} of the {what} is in rows that match no tow and seem to have a "
                f"mistyped date or number, such as {row['place']}."
            )
            yield lost.judge(name, found, "", row["share"], row["year"], row["category"])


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
