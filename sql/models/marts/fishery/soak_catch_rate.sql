-- One row per area, gear, year and soak day of the usable activities.
select
    area,
    gear_code,
    year,
    soak_day,
    weighted_avg(soak_days, traps) as mean_soak_days,
    sum(catch_kg) / sum(traps) as kg_per_trap,
    stddev_samp(catch_kg / traps) / avg(catch_kg / traps) as cv,
    count(*) as n_activities,
    count(distinct vessel_id) as n_vessels
from {{ ref('fishing_activity') }}
where excluded_reason is null
group by all
order by area, gear_code, year, soak_day
