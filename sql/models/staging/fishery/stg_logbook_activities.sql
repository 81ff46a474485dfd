-- One row per activity in the logbooks, with the ZIFF landing of the same trip if there is one.
with activities as (
    select * from {{ ref('stg_logbook_hauls') }}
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

identified as (
    select
        *,
        coalesce(recorded_landing_date, catch_date) as own_date
    from activities
),

matched_by_date as (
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
        ) as landing_by_date
    from identified
    asof left join ziff_landings as next_landing
        on
            identified.vessel_id = next_landing.vessel_id
            and identified.own_date <= next_landing.landing_date
),

-- The dock may date a landing a day or two from the skipper. The trip's number then settles it.
matched_by_trip as (
    select
        logged.vessel_id,
        logged.trip,
        logged.own_date,
        arg_min(
            landed.landing_date, (abs(landed.landing_date - logged.own_date), landed.landing_date)
        ) as landing_by_trip
    from matched_by_date as logged
    inner join ziff_landings as landed
        on
            logged.vessel_id = landed.vessel_id
            and ltrim(logged.trip, '0') = ltrim(landed.trip, '0')
            and abs(landed.landing_date - logged.own_date)
            <= {{ setting('fishery.haul_to_landing_days') }}
    where
        not exists (
            select 1 from matched_by_date as other
            where
                other.vessel_id = landed.vessel_id
                and other.landing_by_date = landed.landing_date
                and other.trip is distinct from logged.trip
        )
    group by all
),

matched as (
    select
        matched_by_date.*,
        coalesce(matched_by_date.landing_by_date, matched_by_trip.landing_by_trip)
            as ziff_landing_date
    from matched_by_date
    left join matched_by_trip using (vessel_id, trip, own_date)
)

select
    vessel_id,
    trip,
    date_trunc('month', coalesce(ziff_landing_date, own_date))::date as landing_month,
    coalesce(ziff_landing_date, own_date) as landing_date,
    own_date as logbook_date,
    catch_date,
    gear_code,
    gear_name,
    is_gear_assumed,
    has_position,
    {{ logbook_degrees('place_x', 'longitude') }} as longitude,
    {{ logbook_degrees('place_y', 'latitude') }} as latitude,
    management_unit,
    grid_square,
    traps,
    hours_fished,
    catch_kg,
    catch_count,
    lacks_weight,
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
    licence,
    holder,
    load_id,
    line
from matched
