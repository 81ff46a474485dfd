-- One row per activity and rule that its position or its area breaks.
with activities as not materialized (
    select
        *,
        floor(longitude * 20) as across,
        floor(latitude * 20) as up
    from {{ ref('fishing_activity') }}
),

squares as (
    select
        across,
        up,
        st_makeenvelope(across / 20, up / 20, (across + 1) / 20, (up + 1) / 20) as square
    from activities
    where across is not null
    group by across, up
),

coast as (
    select unnest(st_dump(geometry)).geom as geometry from {{ source('maps', 'polygons') }}
    where polygon_set = 'coastline'
),

-- A point is slow to test against a whole coast, so the coast is first cut into small squares.
land as (
    select
        squares.across,
        squares.up,
        st_intersection(st_makevalid(coast.geometry), squares.square) as piece,
        st_intersection(st_boundary(coast.geometry), st_expand(squares.square, 0.01)) as shore
    from squares
    inner join coast on st_intersects(coast.geometry, squares.square)
),

-- A coastline is drawn no better than to some 500 m.
on_land as (
    select distinct
        activities.load_id,
        activities.line
    from activities
    inner join land using (across, up)
    where
        st_intersects(land.piece, st_point(activities.longitude, activities.latitude))
        and (
            st_isempty(land.shore)
            or st_distance(land.shore, st_point(activities.longitude, activities.latitude)) > 0.005
        )
),

-- What much of a fleet does is no mistake: one unit covers several polygons, or one is missing.
habits as (
    select
        year,
        unit_area,
        polygon_area
    from activities
    where longitude is not null
    group by year, unit_area, polygon_area
    qualify
        count(distinct vessel_id) >= 5
        and count(*) > 0.1 * sum(count(*)) over (partition by year, unit_area)
),

elsewhere as materialized (
    select activities.* from activities
    anti join habits
        on
            activities.year = habits.year
            and activities.unit_area is not distinct from habits.unit_area
            and activities.polygon_area is not distinct from habits.polygon_area
    anti join on_land using (load_id, line)
    where activities.is_outside_areas or activities.unit_area <> activities.polygon_area
),

broken as (
    select
        load_id,
        line,
        'on_land' as rule
    from on_land
    union all
    select
        elsewhere.load_id,
        elsewhere.line,
        if(own.area is null, 'outside_areas', 'outside_unit') as rule
    from elsewhere
    left join {{ ref('fishing_area') }} as own on elsewhere.unit_area = own.area
    -- Traps are set along a boundary, and a position is rounded: 0.02 degrees is about 2 km.
    where
        st_dwithin(own.geometry, st_point(elsewhere.longitude, elsewhere.latitude), 0.02)
        is not true
    union all
    select
        load_id,
        line,
        'no_area' as rule
    from activities
    where
        area is null and not is_outside_areas and year in (
            select placed.year from activities as placed
            group by placed.year
            having 2 * count(placed.area) > count(*)
        )
)

select
    broken.load_id,
    broken.line,
    broken.rule,
    activities.vessel_id,
    coalesce(activities.landing_date, activities.landing_month) as landing_date,
    activities.catch_date,
    activities.catch_kg / 1000 as at_stake_t
from broken
inner join activities using (load_id, line)
