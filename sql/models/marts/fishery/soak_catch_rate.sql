-- One row per area, gear, year and soak day of the usable activities.
select
    area,
    gear_code,
    year,
    soak_day,
    weighted_avg(soak_days, effort) as mean_soak_days,
    {{ per_trap('kg') }} as kg_per_trap,
    {{ per_trap('count') }} as count_per_trap,
    stddev_samp(catch_amount / effort) / nullif(avg(catch_amount / effort), 0) as cv,
    count(*) as n_activities,
    count(distinct vessel_id) as n_vessels
from {{ ref('fishing_activity') }}
where excluded_reason is null and soak_day is not null
group by all
order by area, gear_code, year, soak_day
