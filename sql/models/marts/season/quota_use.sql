-- One row per year, zone and week: landings so far against the quota. The zone "all" is the stock.
with zones as (
    select * from {{ ref('zone_landings') }}
    where area <> 'all' {{ 'and is_in_stock' if setting('stock.areas') }}
),

quotas as (
    select
        year,
        area,
        quota_t
    from zones
    union all
    select
        year,
        'all' as area,
        quota_t
    from {{ ref('stock_landings') }}
),

-- A landing dated long after all others counts on the last day, and does not prolong the season.
daily as (
    select
        * exclude (landing_day),
        least(landing_day, max(landing_day) filter (
            known_kg > 0 and landing_day not in (
                select suspects.landing_date from {{ ref('stg_suspect_catches') }} as suspects
                where suspects.rule = 'out_of_season'
            )
        ) over (partition by year)) as landing_day
    from {{ ref('stg_daily_landings') }}
    qualify bool_or(known_kg > 0) over (partition by year)
),

members as (
    select
        year,
        area as zone,
        unnest(logbook_areas) as member
    from zones
),

by_zone as (
    select daily.* replace (members.zone as area)
    from daily
    inner join members on daily.year = members.year and daily.area = members.member
    union all
    select * replace ('all' as area)
    from daily
    where {{ is_stock_area('area') }}
),

to_date as (
    select distinct
        year,
        area,
        landing_day,
        coalesce(sum(known_kg) over so_far, 0) / 1000 as to_date_t,
        {{ is_part(over='over so_far') }} as is_part
    from by_zone
    window so_far as (partition by year, area order by landing_day)
),

seasons as (
    select
        year,
        max(landing_day) as last_day
    from daily
    group by year
),

spans as (
    select
        quotas.year,
        quotas.area,
        quotas.quota_t,
        seasons.last_day,
        coalesce(
            min(to_date.landing_day) filter (to_date.to_date_t > 0), seasons.last_day
        ) as first_day,
        min(to_date.landing_day) filter (to_date.to_date_t >= quotas.quota_t - 1e-9) as reached_on
    from quotas
    inner join seasons using (year)
    left join to_date using (year, area)
    group by quotas.year, quotas.area, quotas.quota_t, seasons.last_day
),

weeks as (
    select
        *,
        unnest(generate_series(
            {{ week_ending('first_day') }}, {{ week_ending('last_day') }}, interval 7 days
        ))::date as week_ending
    from spans
),

used as (
    select
        weeks.*,
        least(weeks.week_ending, weeks.last_day) as landed_to,
        coalesce(to_date.to_date_t, 0) as to_date_t,
        coalesce(to_date.is_part, false) as is_part
    from weeks
    asof left join to_date
        on
            weeks.year = to_date.year
            and weeks.area = to_date.area
            and weeks.week_ending >= to_date.landing_day
),

-- The pace is that of this week and the two before it.
paced as (
    select
        *,
        (to_date_t - lag(to_date_t, 3, 0) over (partition by year, area order by week_ending))
        / (landed_to - greatest(week_ending - 21, first_day - 1)) as t_per_day,
        ceil((quota_t - to_date_t) / nullif(t_per_day, 0) - 1e-9) as days_left
    from used
)

select
    year,
    area,
    week_ending,
    landed_to,
    if(is_part, null, to_date_t) as landings_to_date_t,
    quota_t,
    quota_t - landings_to_date_t as left_t,
    landings_to_date_t / nullif(quota_t, 0) as share_of_quota,
    case
        when is_part then null
        when reached_on <= week_ending then reached_on
        when days_left <= 365 then landed_to + days_left::integer
    end as projected_date,
    is_part,
    to_date_t as known_t
from paced
order by year, area, week_ending
