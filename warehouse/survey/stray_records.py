"""Crabs and catches that match no tow: those of a tow that was not loaded, or with a mistyped key.

The first only cost precision. The second leave their own tow short, which lowers the total.
"""

from collections.abc import Iterator
from typing import Any

from loaders.labels import label_key
from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.store.tables import fetch_records
from warehouse.survey import category_losses
from warehouse.survey.missing_data import MissingData

_CRABS = """
    select load_id, line, crabs.year, crabs.date, crabs.tow_number, written.vessel, written.tow_id,
        tow_key, null::varchar as category, crabs.sampling_factor as amount
    from marts.survey_crab as crabs join raw.crabs as written using (load_id, line)
    -- A row with nothing measured only marks an empty tow.
    where tow_key is not null
        or coalesce(crabs.sex, written.carapace_width_mm, written.carapace_length_mm) is not null"""
_CATCHES = """
    select load_id, line, catches.year, catches.date, catches.tow_number, catches.vessel,
        catches.tow_id, tow_key, category,
        coalesce(weight_g, n_crabs, density_t_per_km2, density_count_per_km2) as amount
    from staging.stg_catches as catches
    left join (from staging.stg_tow_matches where is_chosen) as matches
        on (catches.year, catches.date, catches.vessel, catches.tow_number, catches.tow_id)
        is not distinct from
        (matches.year, matches.date, matches.vessel, matches.tow_number, matches.tow_id)
    where is_of_stock and layout = 'catches'"""
_REMEDY = (
    "Their date, tow number or tow id may be mistyped. If their tows are not of the survey, load "
    "those with valid = false."
)


def checks(context: JobContext, lost: MissingData) -> Iterator[Check]:
    for row in fetch_records(context.connection, _strays(_CATCHES)):
        if row["share"] > lost.limit:
            found = f"{row['share']:.1%} of the catch {_cause(row)}"
            yield lost.judge(
                "catches_unused", found, "", row["share"], row["year"], row["category"]
            )
    for row in fetch_records(context.connection, _strays(_CRABS)):
        lines = ", ".join(f"({load_id}, {line})" for load_id, line in row["lines"])
        crabs = f"""select * replace ({row["year"]} as year) from marts.survey_crab
            semi join (values {lines}) as strays (load_id, line) using (load_id, line)"""
        yield from category_losses.checks(context, lost, "crabs_without_tow", _cause(row), crabs)


def _cause(row: dict[str, Any]) -> str:
    load_id, line = row["lines"][0]
    return f"is in rows that match no tow, such as line {line} of load {load_id}. {_REMEDY}"


def _place(row: str, is_dated: str) -> str:
    """Text that sorts tows as a file does. It is NULL for a tow with no number."""
    day = f"if({is_dated}, {row}.date::varchar, '')"
    return f"{row}.year || {day} || lpad({row}.tow_number::varchar, 20, '0')"


def _strays(records: str) -> str:
    """By year and category, the lines of `records` that may be mistyped, and their share."""
    return f"""
        with records as not materialized ({records}),
        -- A run of lines of one tow is one row.
        runs as materialized (
            select load_id, year, date, vessel, tow_number, tow_id, tow_key, category,
                min(line) as line, sum(amount) as amount, count(*) as n_rows,
                list([load_id, line]) filter (tow_key is null) as lines
            from (
                select *, line - row_number() over (
                    partition by load_id, year, date, vessel, tow_number, tow_id, category
                    order by line
                ) as run
                from records where load_id in (select load_id from records where tow_key is null)
            )
            group by load_id, year, date, vessel, tow_number, tow_id, tow_key, category, run
        ), counted as materialized (
            select year, tow_key, category, sum(amount) as amount from records
            where tow_key is not null and exists (from runs) group by all
        ), keyed as (
            select *, date is not null as is_dated, {_place("runs", "is_dated")} as place,
                (year, date, vessel, tow_number, tow_id) as written_key
            from runs
        ), ordered as (
            select *, if(tow_key is null, null, {{place: place, tow: tow_key, year: year}}) as own,
                lag(own ignore nulls) over in_file as above,
                lead(own ignore nulls) over in_file as below,
                sum(n_rows) over (partition by written_key) = 1 as is_alone,
                -- The id of the loaded tow that has this number.
                min(coalesce({label_key("tow_id")}, '')) filter (tow_key is not null)
                    over (partition by place, vessel) as other_id
            from keyed window in_file as (partition by load_id order by line)
        ), surveys_without_tows as (
            select year from keyed anti join counted using (year) group by year
            having 2 * count(distinct written_key)
                >= (select count(distinct tow_key) / count(distinct year) from counted)
        ), steps as (
            select year, date, tow_number,
                tow_number - lag(tow_number) over (partition by year order by tow_number) as step
            from (select distinct year, date, tow_number from marts.survey_tow)
        ), orphans as (
            select *,
                -- Where tows are numbered one by one, several numbers that they skip, or that come
                -- after their last, are of tows that were left out.
                year in (
                    select year from steps where step > 0
                    group by year having quantile_disc(step, 0.25) = 1
                ) and count(distinct (date, tow_number)) over (partition by year) > 1 and (
                    count(distinct tow_number) over (partition by year, date) > 1
                    or exists (
                        from steps where steps.year = ordered.year
                            and (steps.date = ordered.date) is not false
                            and steps.tow_number > ordered.tow_number
                    )
                ) is true as is_skipped_number,
                least(above.place, below.place) as low,
                greatest(above.place, below.place) as high,
                -- The year may be the part of the key that is wrong.
                unnest(if(
                    year in (above.year, below.year) or coalesce(above.year, below.year) is null,
                    [year], list_distinct([above.year, below.year])
                )) as its_year
            from ordered anti join surveys_without_tows using (year)
            where tow_key is null and amount > 0
        ), empty_tows as (
            select tow_key, tows.year, tows.date, tows.tow_number, tows.tow_id, wanted.category
            from marts.survey_tow as tows, (select distinct category from orphans) as wanted
            where excluded_reason is null and not exists (
                from counted where counted.tow_key = tows.tow_key
                    and counted.category is not distinct from wanted.category
            )
        ), misplaced_tows as (
            -- The slip may be in the file of tows: this tow stands between two that follow on.
            select tow_key, year, is_dated, lag(place) over in_file as low,
                lead(place) over in_file as high
            from (
                select *, {_place("tows", "is_dated")} as place,
                    dense_rank() over (partition by is_dated order by place) as nth
                from marts.survey_tow as tows, (select distinct is_dated from orphans)
            )
            window in_file as (partition by is_dated, load_id order by line)
            qualify (nth in (lag(nth) over in_file, lead(nth) over in_file)) is not true
                and coalesce(
                    lead(nth) over in_file - lag(nth) over in_file = 1,
                    lead(nth) over in_file = min(nth) over (partition by is_dated, load_id),
                    lag(nth) over in_file = max(nth) over (partition by is_dated, load_id)
                )
        ), strays as (
            select orphans.* replace (tows.year as its_year)
            from misplaced_tows as tows join empty_tows using (tow_key)
            join orphans on orphans.is_dated = tows.is_dated
                and orphans.category is not distinct from empty_tows.category
                and place > coalesce(tows.low, '') and place < coalesce(tows.high, '~')
            union
            from orphans
            where above.tow = below.tow
                -- A tow with no record belongs at this point of the file.
                or exists (
                    from empty_tows as tows
                    where tows.year = its_year
                        and tows.category is not distinct from orphans.category
                        and (not is_skipped_number or tows.tow_number = orphans.tow_number
                            or {label_key("tows.tow_id")} = {label_key("orphans.tow_id")})
                        and (above is null or {_place("tows", "is_dated")}
                            >= if(below is null, above.place, low)) is not false
                        and (below is null or {_place("tows", "is_dated")}
                            <= if(above is null, below.place, high)) is not false
                )
                or case
                    -- Under another id it is a second tow of that number, or one row's slip.
                    when place is not null and other_id is not null
                        then is_alone and damerau_levenshtein(other_id, {label_key("tow_id")}) <= 2
                    -- One crab is sooner a slip than a whole tow.
                    when category is null and is_alone and not is_skipped_number then true
                    when above is null then place > below.place
                    when below is null then place < above.place
                    else place not between low and high
                end
        )
        select its_year as year, strays.category, list_sort(flatten(list(lines))) as lines,
            sum(amount) / (sum(amount) + coalesce(any_value(kept), 0)) as share
        from strays
        left join (select year, category, sum(amount) as kept from counted group by all) as years
            on its_year = years.year and strays.category is not distinct from years.category
        where its_year in (select year from staging.stg_tows)
        group by all order by year, strays.category
    """
