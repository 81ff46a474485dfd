-- One row per year with any landing of the species, and whether its season is still open.
{% set open_season = setting('fishery.open_season') %}
with activities as (
    select
        *,
        {{ is_stock_area('area') }} as is_in_stock
    from {{ ref('fishing_activity') }}
),

days as (
    select
        year,
        landing_date,
        landing_date - {{ season_new_year('year') }} as day_number,
        count(*) as n_activities,
        sum(coalesce(catch_kg, catch_count)) as caught
    from activities
    where
        landing_date is not null
        and (is_in_stock or not (select bool_or(others.is_in_stock) from activities as others))
    group by all
),

-- A season ends when 98% of its records are in, so that a mistyped date does not prolong it.
-- Nor do a few mistyped years make seasons to compare with.
ends as (
    select
        year,
        min(day_number) as end_day,
        max(n_in_year) > 0.05 * max(max(n_in_year)) over () as is_season
    from (
        select
            *,
            sum(n_activities) over (partition by year) as n_in_year
        from days
        qualify sum(n_activities) over (partition by year order by day_number) >= 0.98 * n_in_year
    ) as last_days
    group by year
),

landed as (
    select
        year,
        sum(known_kg) / 1000 as known_t,
        {{ is_part() }} as is_part
    from {{ ref('stg_daily_landings') }}
    where {{ is_stock_area('area') }}
    group by year
),

years as (
    select
        year,
        count(distinct vessel_id) filter (is_in_stock and is_real_vessel and catch_kg > 0)
            as n_vessels,
        coalesce(sum(catch_kg) filter (not is_in_stock and area is not null), 0) / 1000
            as other_areas_t,
        coalesce(sum(catch_kg) filter (area is null), 0) / 1000 as no_area_t,
        count(*) <= 2 and sum(count(*)) over () >= 100 as is_stray,
        -- A few records in later years may only be mistyped.
        sum(count(*)) over (order by year desc) - count(*)
        <= greatest(0.02 * count(*), if(count(*) >= 20, 2, 0)) as is_latest
    from activities
    group by year
),

-- Against each of the five seasons before: how much was still to be landed, and for how long.
compared as (
    select
        ends.year,
        past.end_day - ends.end_day as days_left,
        coalesce(sum(days.caught) filter (days.day_number > ends.end_day), 0)
        / nullif(sum(days.caught), 0) as share_left
    from ends
    inner join ends as past on ends.year > past.year and past.is_season
    inner join days on past.year = days.year
    group by ends.year, ends.end_day, past.year, past.end_day
    qualify row_number() over (partition by ends.year order by past.year desc) <= 5
),

early_ends as (
    select
        year,
        median(share_left) > 0.05 and median(days_left) >= 7 as ends_early
    from compared
    group by year
),

last_landings as (
    select
        days.year,
        max(days.landing_date) as last_day
    from days
    inner join ends using (year)
    where days.day_number <= ends.end_day + 30
    group by days.year
)

select
    years.year,
    if(landed.is_part, null, landed.known_t) as landings_t,
    years.* exclude (year),
    {% if open_season == 'auto' %}
        years.is_latest and coalesce(early_ends.ends_early, false) as is_open,
    {% else %}
        years.year >= {{ 9999 if open_season == 'none' else open_season }} as is_open,
    {% endif %}
    if(is_open, last_landings.last_day, null) as landed_to,
    coalesce(landed.is_part, false) as is_part,
    landed.known_t
from years
left join landed using (year)
left join early_ends using (year)
left join last_landings using (year)
order by years.year
