-- One row per tow loaded, with its position in signed degrees.
with tows as (
    select * from {{ source('survey', 'tows') }}
),

in_degrees as (
    select
        *,
        {{ signed_longitude('longitude', 'latitude') }} as own_longitude,
        position_degrees(latitude) as own_latitude,
        {{ signed_longitude('nullif(longitude_start, 0)', 'latitude_start') }} as start_longitude,
        {{ signed_longitude('nullif(longitude_end, 0)', 'latitude_end') }} as end_longitude,
        position_degrees(nullif(latitude_start, 0)) as start_latitude,
        position_degrees(nullif(latitude_end, 0)) as end_latitude,
        case
            when longitude <> 0 and latitude <> 0 then 'recorded'
            when 0 not in (longitude_start, longitude_end, latitude_start, latitude_end)
                then 'logbook_midpoint'
            when longitude_start <> 0 and latitude_start <> 0 then 'logbook_start'
            -- A zero stands for no position, unless the region lies across Greenwich.
            when longitude = 0 and latitude <> 0 and {{ is_in_region('0', 'latitude') }}
                then 'recorded'
        end as position_source
    from tows
)

select
    coalesce(year, year(date))::integer as year,
    date,
    vessel,
    tow_number,
    tow_id,
    {{ without_padding('stratum') }} as stratum,
    quality,
    {{ is_valid_tow() }} as is_valid,
    case position_source
        when 'recorded' then own_longitude
        when 'logbook_midpoint' then {{ wrapped_longitude(
            'start_longitude + ' ~ wrapped_longitude('end_longitude - start_longitude') ~ ' / 2'
        ) }}
        when 'logbook_start' then start_longitude
    end as longitude,
    case position_source
        when 'recorded' then own_latitude
        when 'logbook_midpoint' then (start_latitude + end_latitude) / 2
        when 'logbook_start' then start_latitude
    end as latitude,
    position_source,
    coalesce(swept_area_m2, swept_area_km2 * 1e6) as swept_area_m2,
    coalesce(depth_m, if(depth_headed_fathoms is null, null, depth_fathoms) * 1.8288) as depth_m,
    depth_fathoms as depth_in_any_unit,
    bottom_temperature_c,
    pots,
    hours_fished,
    load_id,
    line
from in_degrees
