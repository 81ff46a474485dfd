-- One row per area, year and gear (Bourdages and Dufour 2003, Table 1).
select
    area,
    year,
    gear_code,
    min(gear_name) as gear_name,
    {{ landed_t() }} as landings_t,
    {{ real_vessels('catch_kg > 0') }} as vessel_ids,
    len(vessel_ids) as n_vessels,
    year in (
        select years.year from {{ ref('annual_landings') }} as years
        where years.is_open
    ) as is_open
from {{ ref('fishing_activity') }}
group by area, year, gear_code
order by area, year, gear_code
