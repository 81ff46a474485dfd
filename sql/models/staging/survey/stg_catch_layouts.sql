-- One row per haul or set loaded, under the names of catches. Each is a tow with one category.
{% set breaks_m = list_literal(setting('delta.depth_breaks_m'), 'double') %}
{% set labels = list_literal(setting('delta.depth_labels'), 'varchar') %}

with hauls as (
    select
        * replace (
            -- A depth equal to a break belongs to the deeper class.
            coalesce(depth_class, if(depth_m is null, null, list_extract(
                {{ labels }}, 1 + len(list_filter({{ breaks_m }}, break_m -> break_m <= depth_m))
            ))) as depth_class
        )
    from {{ source('survey', 'hauls') }}
),

-- A file of strata may give each area and depth class a label of its own.
strata as (
    select
        area,
        depth_class,
        arg_min(stratum, (source <> 'haul-strata', stratum)) as stratum
    from {{ ref('stg_strata') }}
    group by all
)

select
    'hauls' as layout,
    hauls.year,
    hauls.date,
    hauls.station as tow_id,
    area,
    depth_class,
    coalesce(strata.stratum, area || '/' || depth_class) as stratum,
    hauls.depth_m,
    hauls.swept_area_m2,
    hauls.swept_area_km2,
    hauls.count,
    hauls.valid,
    hauls.quality,
    hauls.load_id,
    hauls.line
from hauls
left join strata using (area, depth_class)
union all by name
select
    'sets' as layout,
    coalesce(survey, 'unnamed') as survey_as_written,
    year,
    date,
    vessel,
    {{ without_padding('site') }} as tow_id,
    stratum,
    longitude,
    latitude,
    swept_area_m2,
    coalesce(
        swept_area_km2,
        swept_area_m2 / 1e6,
        tow_distance_nm / nullif({{ setting('combined.nominal_tow_distance_nm') }}, 0)
        * nullif({{ setting('combined.nominal_swept_area_km2') }}, 0)
    ) as swept_area_km2,
    count as measured_count,
    count / coalesce(subsampling_ratio, 1) as count,
    coalesce(subsampling_ratio, 1) as subsampling_ratio,
    total_count,
    total_mass_kg,
    night as night_flag,
    time is not null as has_time,
    try_strptime(
        regexp_replace(upper(time), '^(\d{1,2})(?:\s*H\s*)?(\d{2})$', '\1:\2'),
        ['%H:%M', '%H:%M:%S', '%I:%M %p', '%I:%M:%S %p', '%Y-%m-%d %H:%M:%S']
    )::time as time,
    coalesce(calibration_only, false) as is_calibration_only,
    valid,
    quality,
    load_id,
    line
from {{ source('survey', 'sets') }}
