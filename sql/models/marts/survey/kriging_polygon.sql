-- One row per polygon of the kriging set, with its area and the size of its grid cells.
{% set cell_km = setting('biomass.grid.cell_km') %}
{% set min_nodes = setting('biomass.grid.min_nodes') %}
{% set tolerance = setting('biomass.official_area_tolerance') %}

with outlines as (
    select
        name as polygon,
        st_union_agg(geometry) as geometry,
        string_agg(repair, '; ' order by line) as repair
    from {{ source('maps', 'polygons') }}
    where polygon_set = 'kriging'
    group by name
),

centred as (
    select
        *,
        st_x(st_centroid(geometry)) as longitude,
        st_y(st_centroid(geometry)) as latitude
    from outlines
),

projected as (
    select
        *,
        case
            when {{ is_in_region('longitude', 'latitude') }}
                then st_makevalid({{ project_to_km('geometry') }})
        end as outline_km,
        st_area(outline_km) as measured_area_km2,
        case
            {%- for name, area_km2 in setting('biomass.official_area_km2').items() %}
                when polygon = {{ text_literal(name) }} then {{ area_km2 }}
            {%- endfor %}
            when false then null
        end::double as official_area_km2
    from centred
),

gridded as (
    select
        *,
        -- Halve the cell until the area holds enough nodes.
        {{ cell_km }}::double / 2 ** greatest(0, ceil(log2(
            {{ cell_km }} / sqrt(nullif(measured_area_km2, 0) / {{ min_nodes }})
        ))) as cell_km,
        st_area(st_envelope(outline_km)) / cell_km ** 2 as n_cells_in_bounds
    from projected
),

nested as (
    select inner_polygon.polygon
    from projected as inner_polygon
    inner join projected as outer_polygon
        on inner_polygon.measured_area_km2 < outer_polygon.measured_area_km2
    where
        st_area(st_intersection(inner_polygon.outline_km, outer_polygon.outline_km))
        > inner_polygon.measured_area_km2 / 2
)

select
    polygon,
    if(
        abs(official_area_km2 / measured_area_km2 - 1) <= {{ tolerance }},
        official_area_km2,
        measured_area_km2
    ) as area_km2,
    measured_area_km2,
    official_area_km2,
    cell_km,
    polygon not in (select nested.polygon from nested) as is_outermost,
    case
        when outline_km is null then {{ why_misplaced('longitude', 'latitude') }}
        when measured_area_km2 = 0 then 'no_area'
        when n_cells_in_bounds > {{ var('max_grid_cells') }} then 'too_many_nodes'
    end as excluded_reason,
    repair,
    geometry,
    outline_km
from gridded
