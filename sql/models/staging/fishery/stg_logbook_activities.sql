-- One row per activity in the logbooks, with the ZIFF landing of the same trip if there is one.
with lines as (
    select
        *,
        coalesce(set_at::date + set_time, set_at) as set_moment,
        coalesce(hauled_at::date + haul_time, landing_date + haul_time, hauled_at) as haul_moment,
        -- A time of day at one end only would add or take off part of a day.
        if(
            set_moment::time = time '00:00' or haul_moment::time = time '00:00',
            haul_moment::date - set_moment::date,
            epoch(haul_moment - set_moment) / 86400
        ) as timed_soak_days,
        coalesce(nullif(soak_days, 0), nullif(soak_hours, 0) / 24) as written_soak_days,
        count(gear) over (partition by load_id) = 0 as is_gear_assumed
    from {{ source('fishery', 'logbooks') }}
    where {{ is_of_the_species() }}
),

activities as (
    select
        vessel_id,
        trip,
        landing_date as recorded_landing_date,
        hauled_at::date as catch_date,
        is_gear_assumed,
        case
            when is_gear_assumed then {{ setting('fishery.logbook_gear_code') }}
            else
                coalesce(
                    try_cast(gear as bigint), {{ look_up('gear', 'fishery.gear_names', 'bigint') }}
                )
        end as gear_code,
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
        -- A line without its traps must not add its catch to the traps of another.
        traps > 0 as has_traps,
        -- Unlike a ZIFF record, each line of a logbook has its own traps.
        sum(nullif(traps, 0))::bigint as traps,
        sum({{ logbook_catch_kg() }}) as catch_kg,
        min(load_id) as load_id,
        arg_min(line, load_id * 1e12 + line) as line
    from lines
    group by all
),

ziff_landings as (
    select distinct
        vessel_id,
        trip,
        landing_month,
        landing_date
    from {{ ref('stg_ziff_activities') }}
    where exists (select 1 from activities)
),

-- Spreadsheets drop the leading zeros of an id, so 12345 and 012345 are one vessel.
vessels as (
    select
        ltrim(vessel_id, '0') as bare_id,
        arg_max(vessel_id, (is_in_ziff, length(vessel_id))) as vessel_id
    from (
        select distinct
            vessel_id,
            true as is_in_ziff
        from ziff_landings
        union all
        select distinct
            vessel_id,
            false as is_in_ziff
        from activities
    ) as ids
    group by bare_id
),

identified as (
    select
        activities.* replace (vessels.vessel_id as vessel_id),
        coalesce(activities.recorded_landing_date, activities.catch_date) as own_date
    from activities
    inner join vessels on ltrim(activities.vessel_id, '0') = vessels.bare_id
),

matched as (
    select
        identified.*,
        if(
            next_landing.landing_date - identified.own_date <= if(
                identified.recorded_landing_date is null,
                {{ setting('fishery.haul_to_landing_days') }},
                0
            ),
            next_landing.landing_date,
            null
        ) as ziff_landing_date
    from identified
    asof left join ziff_landings as next_landing
        on
            identified.vessel_id = next_landing.vessel_id
            and identified.own_date <= next_landing.landing_date
)

select
    vessel_id,
    trip,
    date_trunc('month', coalesce(ziff_landing_date, own_date))::date as landing_month,
    coalesce(ziff_landing_date, own_date) as landing_date,
    own_date as logbook_date,
    catch_date,
    gear_code,
    is_gear_assumed,
    has_position,
    {{ logbook_degrees('place_x', 'longitude') }} as longitude,
    {{ logbook_degrees('place_y', 'latitude') }} as latitude,
    management_unit,
    grid_square,
    traps,
    catch_kg,
    recorded_soak_days,
    soak_source,
    ziff_landing_date is not null or exists (
        select 1 from ziff_landings as undated
        where
            undated.landing_date is null
            and undated.vessel_id = matched.vessel_id
            and undated.trip = matched.trip
            and undated.landing_month = date_trunc('month', matched.own_date)
    ) as is_in_ziff,
    load_id,
    line
from matched
