-- One row per area and year (Bourdages and Dufour 2003, eq. 1 and Figures 2 and 3).
with activities as (
    select
        *,
        excluded_reason is null as is_usable
    from {{ ref('fishing_activity') }}
),

open_seasons as (
    select
        year,
        landed_to
    from {{ ref('annual_landings') }}
    where is_open
),

closed as (
    select activities.* from activities
    anti join open_seasons on activities.year = open_seasons.year
),

running_totals as (
    select
        area,
        year,
        landing_date,
        sum(sum(catch_kg)) over (partition by area, year order by landing_date) as so_far_kg,
        sum(sum(catch_kg)) over (partition by area, year) as season_kg
    from closed
    where landing_date is not null
    group by area, year, landing_date
),

closing_days as (
    select
        area,
        year,
        min(landing_date) as date_85_percent_landed
    from running_totals
    -- The margin keeps rounding from moving a day that reaches exactly 85%.
    where season_kg > 0 and so_far_kg >= (0.85 - 1e-12) * season_kg
    group by area, year
),

landed as (
    select
        area,
        year,
        {{ known_t() }} as known_t,
        {{ is_part(with_unplaced=false) }} as is_part
    from {{ ref('stg_daily_landings') }}
    group by area, year
),

seasons as (
    select
        area,
        year,
        {{ real_vessels('catch_kg > 0') }} as vessel_ids,
        len({{ real_vessels('catch_kg > 0 and landing_date is not null') }}) as n_dated_vessels,
        count(distinct vessel_id) filter (is_usable) as n_usable_vessels,
        count(*) as n_activities,
        count(*) filter (is_usable) as n_usable_activities,
        avg(soak_days) filter (is_usable) as mean_soak_days,
        stddev_samp(soak_days) filter (is_usable) as sd_soak_days,
        {{ per_trap('kg') }} as raw_kg_per_trap,
        {{ per_trap('count') }} as raw_count_per_trap,
        avg((catch_amount = 0)::integer) filter (is_usable) as empty_share
    from activities
    group by area, year
)

select
    seasons.area,
    seasons.year,
    coalesce({{ is_stock_area('seasons.area') }}, false) as is_in_stock,
    if(landed.is_part, null, landed.known_t) as landings_t,
    open_seasons.year is not null as is_open,
    open_seasons.landed_to,
    closing_days.date_85_percent_landed,
    closing_days.date_85_percent_landed - {{ season_new_year('seasons.year') }} + 1
        as day_85_percent_landed,
    seasons.mean_soak_days,
    seasons.sd_soak_days,
    seasons.raw_kg_per_trap,
    seasons.raw_count_per_trap,
    seasons.empty_share,
    seasons.n_activities,
    seasons.n_usable_activities,
    len(seasons.vessel_ids) as n_vessels,
    seasons.n_dated_vessels,
    seasons.n_usable_vessels,
    seasons.vessel_ids,
    landed.is_part,
    landed.known_t
from seasons
left join landed on seasons.area is not distinct from landed.area and seasons.year = landed.year
left join open_seasons on seasons.year = open_seasons.year
left join closing_days
    on seasons.area is not distinct from closing_days.area and seasons.year = closing_days.year
order by seasons.area, seasons.year
