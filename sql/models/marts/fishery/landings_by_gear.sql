-- One row per area, year and gear (Bourdages and Dufour 2003, Table 1).
with landed as (
    select
        area,
        year,
        gear_code,
        {{ known_t() }} as known_t,
        {{ is_part(with_unplaced=false) }} as is_part
    from {{ ref('stg_daily_landings') }}
    group by area, year, gear_code
),

fleets as (
    select
        area,
        year,
        gear_code,
        min(gear_name) as gear_name,
        {{ real_vessels('catch_kg > 0') }} as vessel_ids
    from {{ ref('fishing_activity') }}
    group by area, year, gear_code
)

select
    fleets.area,
    fleets.year,
    fleets.gear_code,
    fleets.gear_name,
    if(landed.is_part, null, landed.known_t) as landings_t,
    fleets.vessel_ids,
    len(fleets.vessel_ids) as n_vessels,
    fleets.year in (
        select years.year from {{ ref('annual_landings') }} as years
        where years.is_open
    ) as is_open,
    landed.is_part,
    landed.known_t
from fleets
inner join landed
    on
        fleets.area is not distinct from landed.area
        and fleets.year = landed.year
        and fleets.gear_code is not distinct from landed.gear_code
order by fleets.area, fleets.year, fleets.gear_code
