-- One row per activity in the ZIFF files: the species' records that share trip, gear and place.
with records as (
    select
        ziff.* replace (
            vessels.vessel_id as vessel_id,
            if(
                {{ setting('fishery.first_of_month_is_unknown') | lower }}
                and day(ziff.landing_date) = 1,
                null,
                ziff.landing_date
            ) as landing_date
        )
    from {{ source('fishery', 'ziff') }} as ziff
    left join {{ ref('stg_vessels') }} as vessels on ziff.vessel_id = vessels.spelling
    where {{ is_ziff_species() }}
),

placed as (
    select
        *,
        case
            when latitude <> 0 and longitude <> 0 then [longitude, latitude]
            when recorded_latitude <> 0 and recorded_longitude <> 0
                then [recorded_longitude, recorded_latitude]
            when early_latitude <> 0 and early_longitude <> 0
                then [early_longitude, early_latitude]
        end as place,
        place[1] as place_x,
        place[2] as place_y
    from records
),

activities as (
    select
        vessel_id,
        trip,
        landing_month,
        landing_date,
        catch_date,
        gear_code,
        place_x,
        place_y,
        management_unit,
        grid_square,
        nafo_unit_area,
        -- Size and grade splits repeat the traps of their effort.
        coalesce(
            sum(nullif(traps, 0)) filter (effort_flag = '-'), max(nullif(traps, 0))
        )::bigint as traps,
        coalesce(
            sum(nullif(hours_fished, 0)) filter (effort_flag = '-'), max(nullif(hours_fished, 0))
        ) as hours_fished,
        sum(live_weight_kg) as catch_kg,
        count(live_weight_kg) < count(*) as lacks_weight,
        max(nullif(recorded_soak_days, 0)) as ziff_soak_days,
        min(licence) as licence,
        min(holder) as holder,
        min(landing_port) as landing_port,
        sum(landed_value_cad) as landed_value_cad,
        min(load_id) as load_id,
        arg_min(line, {{ file_order() }}) as line
    from placed
    group by all
)

select
    vessel_id,
    vessel_id is not null
    and ({{ setting('fishery.supplementary_slip') }}) is not true as is_real_vessel,
    trip,
    landing_month,
    landing_date,
    catch_date,
    gear_code,
    place_x is not null as has_position,
    {{ logbook_degrees('place_x', 'longitude') }} as longitude,
    {{ logbook_degrees('place_y', 'latitude') }} as latitude,
    management_unit,
    grid_square,
    traps,
    hours_fished,
    catch_kg,
    lacks_weight,
    if({{ setting('fishery.use_ziff_soak') | lower }}, ziff_soak_days, null) as ziff_soak_days,
    licence,
    holder,
    landing_port,
    landed_value_cad,
    load_id,
    line
from activities
-- A season then lies together, and a later one is added without touching the others.
order by landing_month, load_id, line
