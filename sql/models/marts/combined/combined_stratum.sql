-- One row per stratum of the combined index.
select
    {{ combined_label('stratum') }} as stratum,
    max(area_km2) as area_km2,
    count(distinct area_km2)::integer as n_areas
from {{ source('combined', 'set_strata') }}
group by all
