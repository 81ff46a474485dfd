with totals as (
    select
        year,
        coalesce(catch_kg, 0) / 1000 as landings_t,
        'activities' as summed_by
    from {{ ref('fishing_activity') }}
    union all
    select
        year,
        known_t as landings_t,
        'gear' as summed_by
    from {{ ref('landings_by_gear') }}
    union all
    select
        year,
        known_t as landings_t,
        'area' as summed_by
    from {{ ref('fishing_season') }}
    union all
    select
        year,
        coalesce(known_t, 0) + other_areas_t + no_area_t as landings_t,
        'stock' as summed_by
    from {{ ref('annual_landings') }}
),

by_year as (
    select
        year,
        summed_by,
        coalesce(sum(landings_t), 0) as landings_t
    from totals
    group by year, summed_by
)

select year
from by_year
group by year
having count(*) <> 4 or max(landings_t) - min(landings_t) > 1e-5
