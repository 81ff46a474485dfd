-- One row per polygon of the fishing set.
select
    name as area,
    list_contains({{ list_literal(setting('fishery.stock_areas'), 'varchar') }}, name) as is_in_stock,
    st_union_agg(geometry) as geometry
from {{ source('maps', 'polygons') }}
where polygon_set = 'fishing'
group by name
