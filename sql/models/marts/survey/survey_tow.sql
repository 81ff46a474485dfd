-- One row per tow loaded, with the first reason, if any, that keeps it out of the survey.
{% set region = survey_region() %}
{% set swept_area_range_m2 = setting('survey.swept_area_range_m2') %}

-- A catch that is unknown takes the tow from its own category alone: see survey_density.
with catches as (
    select
        tow_key,
        count_if(not is_recorded) < any_value(n_categories) as is_recorded
    from (
        select
            *,
            count(distinct category) over (partition by year) as n_categories
        from {{ ref('stg_tow_catches') }}
        where tow_key is not null
    ) as categories
    group by all
),

tows as (
    select
        tows.*,
        catches.is_recorded is false and tows.year not in (
            select distinct crabs.year from {{ ref('stg_crabs') }} as crabs
            where crabs.is_assessed
        ) as lacks_catch,
        -- Catches that come as densities need none.
        tows.effort_unit is null and (tows.layout is distinct from 'catches' or tows.year in (
            select amounts.year from {{ ref('stg_tow_catches') }} as amounts
            where amounts.amount > 0
        )) as needs_swept_area,
        tows.own_tow is null and count_if(tows.design_reason is null and tows.is_valid) over (
            partition by tows.year, tows.date, tows.vessel, tows.tow_number, label_key(tows.tow_id)
        ) > 1 or tows.tow_key in (
            select matches.tow_key from {{ ref('stg_tow_matches') }} as matches
            where matches.is_ambiguous
        ) as is_twin,
        tows.tow_key in (
            select matches.tow_key from {{ ref('stg_tow_matches') }} as matches
            where matches.is_doubtful
        ) as has_doubtful_match
    from {{ ref('stg_survey_tows') }} as tows
    left join catches using (tow_key)
),

maps as (
    select
        (select count(*) > 0 from {{ ref('stg_bathymetry') }}) as has_bathymetry,
        (
            exists (select 1 from {{ ref('stg_grid') }})
            or exists (
                select 1 from {{ ref('stg_outlines') }}
                where polygon_set = 'kriging'
            )
        ) and exists (
            select 1 from tows
            where tows.layout = 'tows' or tows.layout = 'catches' and tows.position_source <> ''
        ) as is_mapped
),

with_maps as (
    select
        tows.*,
        maps.*
    from tows
    cross join maps
),

judged as (
    select
        *,
        case
            when is_valid is null then 'validity_unknown'
            -- Their crabs cannot be told apart.
            when is_twin then 'duplicate_tow'
            when layout = 'hauls' and stratum is null then 'no_depth_class'
            -- Unless the survey is mapped, a stratum places a tow well enough.
            when position_source is null and (stratum is null or is_mapped) then 'no_position'
            when position_source is not null and (longitude is null or latitude is null)
                then 'impossible_position'
            when not {{ is_in_region('longitude', 'latitude', region) }}
                then {{ why_misplaced('longitude', 'latitude', region) }}
            when needs_swept_area and swept_area_m2 is null then 'no_swept_area'
            when
                needs_swept_area
                and swept_area_m2 not between {{ swept_area_range_m2 | join(' and ') }}
                then 'implausible_swept_area'
            when effort_unit is not null and coalesce(effort, 0) = 0 then 'no_effort'
            when has_doubtful_match then 'doubtful_match'
            when lacks_catch then 'catch_not_recorded'
        end as fault,
        case
            when {{ is_in_region('longitude', 'latitude', region) }}
                then {{ project_to_km('st_point(longitude, latitude)', region) }}
        end as point_km
    from with_maps
),

placed as (
    select
        *,
        st_x(point_km) as x_km,
        st_y(point_km) as y_km
    from judged
),

depths as (
    {{ nearest_depth('placed', ref('stg_bathymetry')) }}
),

grid_depths as (
    {{ nearest_depth('placed', ref('stg_grid')) }}
),

mapped_strata as (
    select
        placed.tow_key,
        arg_min({{ without_padding('outlines.name') }}, (outlines.geodesic_area_km2, outlines.name))
            as stratum
    from placed
    inner join {{ ref('stg_outlines') }} as outlines
        on st_intersects(outlines.outline_km, placed.point_km)
    where outlines.polygon_set = 'strata'
    group by all
)

select
    placed.year,
    placed.date,
    placed.tow_number,
    placed.tow_id,
    placed.longitude,
    placed.latitude,
    placed.position_source,
    placed.x_km,
    placed.y_km,
    if(
        placed.has_bathymetry,
        depths.depth_m,
        coalesce(placed.recorded_depth_m, grid_depths.depth_m)
    ) as depth_m,
    placed.recorded_depth_m,
    placed.swept_area_m2,
    coalesce(placed.design_reason, placed.fault) as excluded_reason,
    placed.design_reason is null and placed.fault is not null as is_faulty,
    placed.load_id,
    placed.line,
    placed.tow_key,
    placed.vessel,
    coalesce(placed.stratum, mapped_strata.stratum) as stratum,
    placed.quality,
    placed.bottom_temperature_c,
    coalesce(depths.depth_m, grid_depths.depth_m) as charted_depth_m,
    mapped_strata.stratum as mapped_stratum,
    placed.layout,
    placed.effort,
    placed.effort_unit
from placed
left join depths using (x_km, y_km)
left join grid_depths using (x_km, y_km)
left join mapped_strata using (tow_key)
