-- One row per stratum of the combined index: those of set-strata, or else the strata of the first
-- of the stock's surveys, by name, that has any.
with listed as (
    select * from {{ ref('stg_strata') }}
    where source <> 'haul-strata'
    qualify rank() over (order by source) = 1
)

select
    stratum,
    max(area_km2) as area_km2,
    count(distinct area_km2)::integer as n_areas
from listed
group by stratum
having min(survey) = (select min(others.survey) from listed as others)
