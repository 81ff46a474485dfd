-- One row per tow loaded, with its position in signed degrees.
with tows as (
    select * from {{ source('survey', 'tows') }}
),

in_degrees as (
    select
        *,
        {{ signed_longitude('longitude') }} as own_longitude,
        position_degrees(latitude) as own_latitude,
        {{ signed_longitude('nullif(longitude_start, 0)') }} as start_longitude,
        {{ signed_longitude('nullif(longitude_end, 0)') }} as end_longitude,
        position_degrees(nullif(latitude_start, 0)) as start_latitude,
        position_degrees(nullif(latitude_end, 0)) as end_latitude,
        case
            when longitude <> 0 and latitude <> 0 then 'recorded'
            when 0 not in (longitude_start, longitude_end, latitude_start, latitude_end)
                then 'logbook_midpoint'
            when longitude_start <> 0 and latitude_start <> 0 then 'logbook_start'
        end as position_source
    from tows
)

select
    year(date)::integer as year,
    date,
    tow_number,
    tow_id,
    -- The open-data edition has no such column, and lists valid tows only.
    if(count(valid) over (partition by load_id) = 0, true, valid) as is_valid,
    case position_source
        when 'recorded' then own_longitude
        when 'logbook_midpoint' then (start_longitude + end_longitude) / 2
        when 'logbook_start' then start_longitude
    end as longitude,
    case position_source
        when 'recorded' then own_latitude
        when 'logbook_midpoint' then (start_latitude + end_latitude) / 2
        when 'logbook_start' then start_latitude
    end as latitude,
    position_source,
    swept_area_m2,
    depth_fathoms * 1.8288 as recorded_depth_m,
    load_id,
    line
from in_degrees
