-- One row per year and stratum, with its place in the delta-GLM's table of areas and depth classes.
with strata as (
    select
        *,
        coalesce(area, 'survey') as part
    from {{ ref('survey_stratum') }}
),

-- Two strata in one cell would be averaged as if they had been sampled alike.
layout as (
    select
        count(depth_class) = count(*)
        and count(distinct row(year, part, depth_class)) = count(*)
            as is_table
    from strata
)

select
    strata.year,
    strata.stratum,
    -- The name all is that of the total.
    coalesce(nullif(if(layout.is_table, strata.part, strata.stratum), 'all'), 'survey') as area,
    coalesce(nullif(if(layout.is_table, strata.depth_class, null), 'all'), 'any') as depth_class,
    strata.area_km2,
    if(strata.is_contradicted, 2, 1) as n_listings,
    strata.load_id,
    strata.line
from strata
cross join layout
