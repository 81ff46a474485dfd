-- One row per year with any landing of the species.
with activities as (
    select
        *,
        {{ is_stock_area('area') }} as is_in_stock
    from {{ ref('fishing_activity') }}
),

vessels as (
    select
        year,
        sum(catch_kg) / sum(sum(catch_kg)) over (partition by year) as share
    from activities
    where is_in_stock and is_real_vessel and catch_kg > 0
    group by year, vessel_id
)

select
    year,
    sum(catch_kg) filter (is_in_stock) / 1000 as landings_t,
    count(distinct vessel_id) filter (is_in_stock and is_real_vessel and catch_kg > 0) as n_vessels,
    (
        select max(vessels.share) from vessels
        where vessels.year = activities.year
    ) as top_vessel_share,
    coalesce(sum(catch_kg) filter (not is_in_stock and area is not null), 0) / 1000
        as other_areas_t,
    coalesce(sum(catch_kg) filter (area is null), 0) / 1000 as no_area_t
from activities
group by year
order by year
