-- One row per logbook trip and rule that its comparison with the dockside landings breaks.
with trips as (
    select
        vessel_id,
        landing_date,
        is_in_ziff,
        sum(catch_kg) as logged_kg,
        min(load_id) as load_id,
        arg_min(line, {{ file_order() }}) as line,
        arg_min({ 'day': catch_date }, {{ file_order() }}).day as catch_date
    from {{ ref('stg_logbook_activities') }}
    group by all
),

activities as not materialized (
    select * from {{ ref('fishing_activity') }}
    where exists (select 1 from trips)
),

landings as (
    select
        vessel_id,
        landing_date,
        sum(catch_kg) as landed_kg
    from activities
    where source <> 'logbook' and catch_kg > 0
    group by all
),

weighed as (
    select
        trips.*,
        landings.landed_kg,
        ln(trips.logged_kg / landings.landed_kg) as log_ratio
    from trips
    inner join landings using (vessel_id, landing_date)
    where trips.is_in_ziff and trips.logged_kg > 0
),

-- ZIFF covers an area up to its last landing there. Later slips have yet to arrive.
covered as (
    select
        year,
        area,
        max(landing_date) as last_day
    from activities
    where source <> 'logbook'
    group by all
)

select
    load_id,
    line,
    'weight_differs' as rule,
    vessel_id,
    landing_date,
    catch_date,
    logged_kg as recorded,
    landed_kg as expected,
    abs(logged_kg - landed_kg) / 1000 as at_stake_t
from weighed
-- A logbook's weights are estimated at sea, so the fleet's own accuracy sets the limit.
where
    abs(log_ratio) > (
        select least(greatest(ln(1.3), 3.5 * {{ robust_sd('fleet.log_ratio') }}), ln(2))
        from weighed as fleet
    )
union all by name
select
    trips.load_id,
    trips.line,
    'no_landing' as rule,
    trips.vessel_id,
    trips.landing_date,
    trips.catch_date,
    trips.logged_kg / 1000 as at_stake_t
from trips
inner join activities using (load_id, line)
inner join covered
    on activities.year = covered.year and activities.area is not distinct from covered.area
where
    not trips.is_in_ziff and trips.logged_kg > 0
    -- A trip that is dated by its haul may still be at sea.
    and trips.landing_date <= covered.last_day - if(
        trips.catch_date = trips.landing_date, {{ setting('fishery.haul_to_landing_days') }}, 0
    )
