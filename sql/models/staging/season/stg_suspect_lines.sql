-- One row per line of a ZIFF file or logbook, and rule that the line as written breaks.
with lines as not materialized (
    select
        load_id,
        line,
        vessel_id as spelling,
        coalesce(landing_date, landing_month) as landing_date,
        catch_date,
        live_weight_kg as catch_kg,
        false as is_logbook,
        -- A record that is keyed again may get a new trip or form number.
        hash(
            vessel_id, landing_date, landing_month, catch_date, live_weight_kg, traps, gear_code,
            size_code, form_code, grade_code, buyer, latitude, longitude, recorded_latitude,
            recorded_longitude, early_latitude, early_longitude, management_unit, grid_square
        ) as likeness,
        ({{ setting('fishery.supplementary_slip') }}) is not true as is_real_vessel
    from {{ source('fishery', 'ziff') }}
    where {{ is_ziff_species() }}
    union all
    select
        load_id,
        line,
        vessel_id as spelling,
        coalesce(landing_date, hauled_at::date) as landing_date,
        hauled_at::date as catch_date,
        {{ logbook_catch_kg() }} as catch_kg,
        true as is_logbook,
        hash(
            vessel_id, landing_date, hauled_at, haul_time, set_at, catch_kg, catch_lb, catch_weight,
            catch_count, traps, hours_fished, soak_days, soak_hours, gear, latitude, longitude,
            latitude_minutes, longitude_minutes, management_unit, grid_square
        ) as likeness,
        true as is_real_vessel
    from {{ source('fishery', 'logbooks') }}
    where {{ is_of_the_species() }}
),

repeats as (
    select
        load_id,
        line,
        is_logbook
    from lines
    where
        likeness in (
            select alike.likeness from lines as alike
            where alike.is_real_vessel and alike.catch_kg > 0
            group by alike.likeness
            having count(*) > 1
        )
    qualify row_number() over (partition by likeness order by load_id, line) > 1
),

loads as (
    select * from {{ source('records', 'record_loads') }}
),

broken as (
    select
        repeats.load_id,
        repeats.line,
        'keyed_twice' as rule
    from repeats
    inner join loads using (load_id)
    -- Where a logbook gives each string a round estimate and no position, many lines are alike.
    qualify
        not repeats.is_logbook
        or count(*) over (partition by repeats.load_id) <= greatest(3, 0.05 * loads.rows_kept)
    union by name
    select
        old_load_id as load_id,
        old_line as line,
        'missing_from_extract' as rule
    from {{ source('records', 'record_changes') }}
    where change = 'missing'
    union by name
    select
        doubts.load_id,
        doubts.line,
        'doubted_value' as rule,
        doubts.column_name,
        try_cast(doubts.value as double) as recorded
    from {{ source('records', 'record_doubts') }} as doubts
    anti join {{ source('records', 'corrected_rows') }} using (load_id, line, column_name)
)

select
    broken.load_id,
    broken.line,
    broken.rule,
    vessels.vessel_id,
    lines.landing_date,
    lines.catch_date,
    broken.column_name,
    broken.recorded,
    lines.catch_kg / 1000 as at_stake_t
from broken
inner join lines using (load_id, line)
left join {{ ref('stg_vessels') }} as vessels on lines.spelling = vessels.spelling
