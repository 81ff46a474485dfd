-- One row per haul loaded, with its depth class and its swept area in km².
{% set breaks_m = list_literal(setting('delta.depth_breaks_m'), 'double') %}
{% set labels = list_literal(setting('delta.depth_labels'), 'varchar') %}

with hauls as (
    select * from {{ source('delta', 'hauls') }}
),

classed as (
    select
        *,
        -- A depth equal to a break belongs to the deeper class.
        1 + len(list_filter({{ breaks_m }}, break_m -> break_m <= depth_m)) as class_number
    from hauls
)

select
    coalesce(year, year(date))::integer as year,
    station,
    area,
    coalesce(
        depth_class, if(depth_m is null, null, list_extract({{ labels }}, class_number))
    ) as depth_class,
    depth_m,
    coalesce(swept_area_km2, swept_area_m2 / 1e6) as swept_area_km2,
    count as n_crabs,
    load_id,
    line
from classed
