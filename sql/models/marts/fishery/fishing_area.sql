-- One row per polygon of the fishing set.
select
    name as area,
    {{ is_stock_area('name') }} as is_in_stock,
    st_union_agg(geometry) as geometry
from {{ source('maps', 'polygons') }}
where polygon_set = 'fishing'
group by name
