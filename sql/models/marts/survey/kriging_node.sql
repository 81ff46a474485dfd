-- One row per polygon and centre of a grid cell inside it.
with polygons as (
    select * from {{ ref('kriging_polygon') }}
    where excluded_reason is null
),

grid_columns as (
    select
        polygon,
        cell_km,
        st_ymin(outline_km) as south_km,
        st_ymax(outline_km) as north_km,
        unnest(range(
            floor(st_xmin(outline_km) / cell_km)::bigint,
            ceil(st_xmax(outline_km) / cell_km)::bigint
        )) as column_number
    from polygons
),

cells as (
    select
        polygon,
        (column_number + 0.5) * cell_km as x_km,
        (unnest(range(floor(south_km / cell_km)::bigint, ceil(north_km / cell_km)::bigint)) + 0.5)
        * cell_km as y_km
    from grid_columns
),

nodes as (
    select cells.*
    from cells
    inner join polygons using (polygon)
    where st_intersects(polygons.outline_km, st_point(cells.x_km, cells.y_km))
),

depths as (
    {{ nearest_depth('nodes', ref('stg_bathymetry')) }}
),

in_degrees as (
    select
        *,
        {{ unproject_from_km('x_km', 'y_km') }} as point
    from nodes
)

select
    in_degrees.polygon,
    in_degrees.x_km,
    in_degrees.y_km,
    st_x(in_degrees.point) as longitude,
    st_y(in_degrees.point) as latitude,
    depths.depth_m
from in_degrees
left join depths using (x_km, y_km)
