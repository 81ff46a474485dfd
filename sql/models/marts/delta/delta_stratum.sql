-- One row per area and depth class listed. The job refuses a stratum listed more than once.
select
    area,
    depth_class,
    max(area_km2) as area_km2,
    count(*)::integer as n_listings,
    arg_max(load_id, (load_id, line)) as load_id,
    arg_max(line, (load_id, line)) as line
from {{ source('delta', 'haul_strata') }}
group by area, depth_class
