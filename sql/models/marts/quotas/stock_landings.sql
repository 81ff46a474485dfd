-- One row per year: the stock's landings and quota, each from the first source that has it. Every
-- job takes its landings from here.
with zones as (
    select * from {{ ref('zone_landings') }}
    where is_in_stock
),

whole as (
    select * from {{ ref('stg_quotas') }}
    where is_stock
),

logged as (
    select * from {{ ref('annual_landings') }}
),

landings as (
    select
        year,
        landings_t,
        source,
        if(source = 'landings', 1, 2) as preference
    from {{ ref('reported_landings') }}
    union all
    select
        year,
        landings_t,
        'quotas' as source,
        3 as preference
    from whole
    union all
    select
        year,
        sum(landings_t) as landings_t,
        'quotas' as source,
        4 as preference
    from zones
    group by year
    having bool_and(landings_source is not distinct from 'quotas')
    union all
    select
        year,
        if(is_part, coalesce(known_t, 0), known_t) as landings_t,
        'logbooks' as source,
        5 as preference
    from logged
),

chosen as (
    select
        year,
        arg_min(landings_t, preference) as first_t,
        arg_min(source, preference) as landings_source,
        max(landings_t) filter (source = 'logbooks') as logged_t,
        min(landings_t) filter (source <> 'logbooks')
        < 0.99 * max(landings_t) filter (source <> 'logbooks') as files_disagree
    from landings
    where landings_t is not null
    group by year
),

-- The logbooks over the official landings: of the stock or, failing that, of its zones.
shares as (
    select
        year,
        arg_min(share, preference) as share
    from (
        select
            year,
            logged_t / nullif(first_t, 0) as share,
            1 as preference
        from chosen
        where landings_source <> 'logbooks'
        union all
        select
            year,
            sum(coalesce(logged_t, 0)) / nullif(sum(landings_t), 0) as share,
            2 as preference
        from zones
        group by year
        having bool_or(landings_source = 'quotas') and sum(logged_t) > 0
    ) as compared
    where
        share is not null
        and year not in (
            select logged.year from logged
            where logged.is_part
        )
    group by year
),

-- A year with logbooks alone is judged by the nearest year that can be compared.
judged as (
    select
        chosen.*,
        (
            select arg_min(shares.share, (abs(shares.year - chosen.year), shares.share))
            from shares
            where shares.year not in (
                select logged.year from logged
                where logged.is_open
            )
        ) as nearest_share
    from chosen
),

landed as (
    select
        year,
        judged.landings_source = 'logbooks'
        and (coalesce(judged.nearest_share < 0.9, false) or logged.is_stray or logged.is_part)
            as is_short,
        if(is_short, null, judged.first_t) as landings_t,
        if(is_short, 'part', judged.landings_source) as landings_source,
        shares.share as logbook_share,
        coalesce(judged.files_disagree, false) as files_disagree
    from judged
    left join logged using (year)
    left join shares using (year)
),

-- Official landings well above the logbooks' show that the season went on, and only they are short.
open_seasons as (
    select
        landed.year,
        logged.landed_to
    from landed
    left join logged using (year)
    where
        {% if setting('fishery.open_season') == 'auto' %}
            logged.is_open and coalesce(landed.logbook_share, 1) >= 0.9
            -- A first season of logbooks has only the official years before it to be judged by.
            or (
                landed.landings_source = 'logbooks'
                and logged.is_latest
                and not exists (
                    select 1 from logged as other
                    where other.year < landed.year and other.known_t > 0.05 * logged.known_t
                )
                and landed.landings_t < 0.9 * (
                    select min(past.landings_t) from landed as past
                    where past.year between landed.year - 3 and landed.year - 1
                )
                and not exists (
                    select 1 from landed as later
                    where later.year > landed.year and later.landings_source <> 'logbooks'
                )
            )
        {% else %}
            landed.year >= {{ setting('fishery.open_season') | replace('none', '9999') }}
        {% endif %}
),

zone_sums as (
    select
        year,
        sum(quota_t) as quota_t
    from zones
    group by year
    -- The quotas of some zones are not the stock's.
    having count(quota_t) = count(*)
)

select
    year,
    landed.landings_t,
    landed.landings_source,
    coalesce(whole.quota_t, zone_sums.quota_t) as quota_t,
    landed.logbook_share,
    landed.files_disagree,
    open_seasons.year is not null as is_open,
    open_seasons.landed_to
from landed
left join open_seasons using (year)
full join whole using (year)
full join zone_sums using (year)
order by year
