-- One row per name of an area, and the kinds of table that use it.
with names as (
    select
        area,
        'fishery' as used_in
    from {{ ref('zone_landings') }}
    union all
    select
        area,
        'fishery' as used_in
    from {{ ref('fishing_season') }}
    union all
    select
        area,
        'strata' as used_in
    from {{ ref('stg_strata') }}
    union all
    select
        name as area,
        polygon_set as used_in
    from {{ source('maps', 'polygons') }}
    where polygon_set = 'kriging'
)

select
    area,
    bool_or(used_in = 'fishery') as is_fishing_area,
    bool_or(used_in = 'kriging') as is_kriging_polygon,
    bool_or(used_in = 'strata') as has_strata
from names
where area is not null
group by area
