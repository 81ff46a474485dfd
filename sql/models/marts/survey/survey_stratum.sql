-- One row per survey year and stratum, from the first kind of file that has any: the one that goes
-- with the layout of the year's tows, then strata, set-strata, polygons and haul-strata.
with loaded as (
    select * from {{ ref('stg_strata') }}
    union all by name
    select
        'polygons' as source,
        {{ without_padding('name') }} as stratum,
        geodesic_area_km2 as area_km2
    from {{ ref('stg_outlines') }}
    where polygon_set = 'strata'
),

years as (
    select
        years.year,
        case min(tows.layout) when 'hauls' then 'haul-strata' when 'sets' then 'set-strata' end
            as own_source
    from {{ ref('survey_year') }} as years
    left join {{ ref('survey_tow') }} as tows on years.year = tows.year
    group by years.year
),

in_force as (
    select
        loaded.* exclude (loaded.year),
        years.year
    from years
    inner join loaded on coalesce(years.year = loaded.year, true)
    where loaded.area_km2 > 0
    qualify rank() over (
        partition by years.year
        order by
            list_position(
                [years.own_source, 'strata', 'set-strata', 'polygons', 'haul-strata'], loaded.source
            ),
            loaded.year nulls last
    ) = 1
)

select
    year,
    stratum,
    min(area) as area,
    min(depth_class) as depth_class,
    max(area_km2) as area_km2,
    count(distinct row(area, depth_class, area_km2)) > 1 as is_contradicted,
    source,
    arg_max(load_id, (load_id, line)) as load_id,
    arg_max(line, (load_id, line)) as line
from in_force
group by all
