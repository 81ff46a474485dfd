-- The logbooks' lines, summed where they share trip, day, gear, place and soak.
with with_gear as (
    select
        logbooks.* replace (vessels.vessel_id as vessel_id),
        gears.code,
        gears.gear_name,
        gears.is_gear_assumed
    from {{ source('fishery', 'logbooks') }} as logbooks
    inner join {{ ref('stg_vessels') }} as vessels on logbooks.vessel_id = vessels.spelling
    inner join {{ ref('stg_logbook_species') }} as known
        on logbooks.species is not distinct from known.species
    inner join {{ ref('stg_logbook_gears') }} as gears
        on logbooks.load_id = gears.load_id and logbooks.gear is not distinct from gears.gear
    where known.is_assessed
),

lines as (
    select
        *,
        {{ logbook_catch_kg() }} as line_kg,
        coalesce(set_at::date + set_time, set_at) as set_moment,
        coalesce(hauled_at::date + haul_time, landing_date + haul_time, hauled_at) as haul_moment,
        -- A time of day at one end only would add or take off part of a day.
        if(
            set_moment::time = time '00:00' or haul_moment::time = time '00:00',
            haul_moment::date - set_moment::date,
            epoch(haul_moment - set_moment) / 86400
        ) as timed_soak_days,
        coalesce(nullif(soak_days, 0), nullif(soak_hours, 0) / 24) as written_soak_days
    from with_gear
),

by_grade as (
    select
        grade,
        vessel_id,
        trip,
        landing_date as recorded_landing_date,
        hauled_at::date as catch_date,
        is_gear_assumed,
        case
            when is_gear_assumed then {{ setting('fishery.logbook_gear_code') }}
            when gear is null and {{ (setting('fishery.gear_codes') == 'all') | lower }}
                then {{ setting('fishery.logbook_gear_code') }}
            else code
        end as gear_code,
        gear_name,
        coalesce(longitude <> 0 and latitude <> 0, false) as has_position,
        if(has_position, longitude + sign(longitude) * coalesce(longitude_minutes, 0) / 60, null)
            as place_x,
        if(has_position, latitude + sign(latitude) * coalesce(latitude_minutes, 0) / 60, null)
            as place_y,
        management_unit,
        grid_square,
        coalesce(written_soak_days, if(timed_soak_days > 0, timed_soak_days, null))
            as recorded_soak_days,
        case
            when written_soak_days is not null then 'recorded'
            when timed_soak_days > 0 then 'set_and_haul'
        end as soak_source,
        -- A line without its traps must not add its catch to the traps of another, nor the reverse.
        traps > 0 as has_traps,
        hours_fished > 0 as has_hours,
        line_kg is not null as has_weight,
        catch_count is not null as has_count,
        -- Unlike a ZIFF record, each line of a logbook has its own traps.
        sum(nullif(traps, 0))::bigint as traps,
        sum(nullif(hours_fished, 0)) as hours_fished,
        sum(line_kg) as catch_kg,
        sum(catch_count) as catch_count,
        bool_or(
            catch_count is distinct from 0
            and (line_kg is null {{ '' if setting('fishery.zero_is_empty') else 'or line_kg = 0' }})
        ) as lacks_weight,
        min(licence) as licence,
        min(holder) as holder,
        min(load_id) as load_id,
        arg_min(line, {{ file_order() }}) as line
    from lines
    group by all
)

-- The rows of a haul's grades repeat its effort, or give it once. Without the catch of one grade,
-- the haul has no catch rate.
select
    * exclude (
        grade, has_traps, has_hours, has_weight, has_count, traps, hours_fished, catch_kg,
        catch_count, lacks_weight, licence, holder, load_id, line
    ),
    if(grade is null, concat_ws(' ', has_traps, '/', has_hours, has_weight, has_count), 'graded')
        as what_is_given,
    if(min(has_weight) = max(has_weight), max(traps), null) as traps,
    if(min(has_weight) = max(has_weight), max(hours_fished), null) as hours_fished,
    sum(catch_kg) as catch_kg,
    sum(catch_count) as catch_count,
    bool_or(lacks_weight) as lacks_weight,
    min(licence) as licence,
    min(holder) as holder,
    min(load_id) as load_id,
    arg_min(line, {{ file_order() }}) as line
from by_grade
group by all
