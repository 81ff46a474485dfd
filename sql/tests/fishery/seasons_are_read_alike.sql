with activities as (
    select
        area,
        catch_unit,
        catch_kg,
        catch_count,
        if(area_source = 'unnamed_area', null, area) as found_area,
        (select count(*) from {{ ref('fishing_area') }}) > 0 as has_map
    from {{ ref('fishing_activity') }}
),

units as (
    {{ area_units('activities') }}
),

hauls as (
    select distinct
        vessel_id,
        load_id,
        is_gear_assumed,
        gear_name,
        gear_code
    from {{ ref('stg_logbook_hauls') }}
)

select 'unit' as differs
from activities
anti join units
    on
        activities.found_area is not distinct from units.found_area
        and activities.area is not distinct from units.area
        and activities.catch_unit = units.catch_unit
union all
select 'ziff vessel' as differs
from {{ ref('stg_ziff_activities') }} as ziff
anti join {{ ref('stg_vessels') }} using (vessel_id)
where ziff.vessel_id is not null
union all
select 'logbook vessel' as differs
from hauls
anti join {{ ref('stg_vessels') }} using (vessel_id)
union all
select 'gear' as differs
from hauls
anti join {{ ref('stg_logbook_gears') }} as gears
    on
        hauls.load_id = gears.load_id
        and hauls.is_gear_assumed = gears.is_gear_assumed
        and (
            hauls.gear_name is null
            or (hauls.gear_name, hauls.gear_code) is not distinct from (gears.gear_name, gears.code)
        )
