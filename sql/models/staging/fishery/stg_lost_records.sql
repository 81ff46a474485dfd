-- One row per ZIFF or logbook record that was set aside on loading, and that no other load has.
with set_aside as (
    select
        rejected.load_id,
        rejected.line,
        (loads.options ->> 'where') is not null as is_of_selection,
        vessel_key(rejected.cells ->> 'vessel_id') as vessel,
        coalesce(
            rejected.cells ->> 'landing_date',
            rejected.cells ->> 'landing_month',
            rejected.cells ->> 'hauled_at'
        )::timestamp::date as own_day,
        coalesce(rejected.cells ->> 'species', rejected.cells ->> 'species_code') as species,
        rejected.cells ->> 'management_unit' as management_unit,
        coalesce(
            (rejected.cells ->> 'live_weight_kg')::double,
            (rejected.cells ->> 'catch_kg')::double,
            (rejected.cells ->> 'catch_lb')::double * 0.45359237
        ) as catch_kg
    from {{ source('records', 'record_rejections') }} as rejected
    inner join {{ source('records', 'record_loads') }} as loads using (load_id)
    where
        loads.kind in ('ziff', 'logbooks')
        and loads.status = 'current'
        and rejected.is_lost is not false
    -- Extracts that overlap repeat a faulty row.
    qualify rejected.load_id = max(rejected.load_id) over (partition by rejected.row_text)
),

assessed as (
    select distinct label_key(species_code::varchar) as species_key
    from {{ source('fishery', 'ziff') }}
    where {{ is_ziff_species() }} and exists (select 1 from set_aside)
    union all
    select label_key(species) as species_key
    from {{ ref('stg_logbook_species') }}
    where is_assessed and species is not null
),

activities as not materialized (
    select
        load_id,
        line,
        year,
        area,
        area_source,
        gear_code,
        catch_kg,
        vessel_key(vessel_id) as vessel,
        coalesce(landing_date, landing_month) as landing_day
    from {{ ref('fishing_activity') }}
    where exists (select 1 from set_aside)
),

same_loads as (
    select activities.* from activities
    semi join set_aside using (load_id)
),

-- What could not be read is taken from the record above it in the file, or else from the first.
neighbours as (
    select
        load_id,
        area,
        gear_code,
        landing_day,
        if(line = min(line) over (partition by load_id), 0, line) as from_line
    from same_loads
),

-- A season of ZIFF is named as in "2023 species 705".
seasons as (
    select
        load_id,
        try_cast(left(season, 4) as integer) as calendar_year,
        split_part(season, ' species ', 2) as species,
        is_current and n_rows > 0 as is_current
    from {{ source('records', 'record_seasons') }}
),

-- A load may have kept nothing of this stock. The stock's own records then fill in.
usual as (
    select
        year,
        max(landing_day) as last_day,
        mode(area order by area) as area,
        mode(gear_code order by gear_code) as gear_code
    from activities
    group by year
),

last_days as (
    select
        seasons.load_id,
        max(usual.last_day) as last_day
    from seasons
    inner join usual on seasons.calendar_year = year(usual.last_day)
    group by seasons.load_id
),

dated as (
    select
        set_aside.*,
        neighbours.area as neighbours_area,
        neighbours.gear_code,
        coalesce(set_aside.own_day, neighbours.landing_day, last_days.last_day) as known_day,
        known_day as landing_day,
        {{ season_year('known_day') }} as year
    from set_aside
    asof left join neighbours
        on set_aside.load_id = neighbours.load_id and set_aside.line >= neighbours.from_line
    left join last_days on set_aside.load_id = last_days.load_id
    where
        (set_aside.species is null and neighbours.load_id is not null)
        or label_key(set_aside.species) in (select assessed.species_key from assessed)
),

-- Its season may have been replaced, or left out by --where.
in_force as (
    select dated.* from dated
    semi join usual using (year)
    anti join seasons
        on
            dated.load_id = seasons.load_id
            and year(dated.landing_day) = seasons.calendar_year
            and not seasons.is_current
            and (
                seasons.species = ''
                or seasons.species in (select assessed.species_key from assessed)
            )
    where
        not dated.is_of_selection or exists (
            select 1 from same_loads
            where same_loads.load_id = dated.load_id and same_loads.year = dated.year
        )
),

lost as (
    select dated.* from in_force as dated
    anti join activities as that_day
        on
            dated.landing_day = that_day.landing_day
            and dated.load_id <> that_day.load_id
            and coalesce(dated.vessel = that_day.vessel, true)
            and (dated.own_day is not null or dated.catch_kg is null)
    anti join activities as that_weight
        on
            dated.vessel = that_weight.vessel
            and round(dated.catch_kg, 1) = round(that_weight.catch_kg, 1)
            and dated.load_id < that_weight.load_id
            and dated.own_day is null
),

habits as (
    select
        year,
        vessel,
        mode(activities.area order by activities.area) as area,
        mode(activities.gear_code order by activities.gear_code) as gear_code
    from activities
    semi join lost using (year, vessel)
    group by year, vessel
),

-- An area may have lost all its records. With no map, the unit that they name is their area.
known_areas as (
    select distinct
        area,
        1 as preference
    from activities
    union all
    select
        area,
        2 as preference
    from {{ ref('fishing_area') }}
    union all
    select
        management_unit as area,
        3 as preference
    from lost
    where
        not exists (select 1 from {{ ref('fishing_area') }})
        and exists (
            select 1 from activities
            where activities.area_source = 'management_unit'
        )
),

names as (
    select
        label_key(area) as area_key,
        arg_min(area, (preference, area)) as area
    from known_areas
    group by area_key
)

select
    lost.load_id,
    lost.line,
    lost.year,
    lost.landing_day,
    coalesce(
        {{ look_up('lost.management_unit', 'fishery.area_by_management_unit', 'varchar') }},
        names.area,
        habits.area,
        lost.neighbours_area,
        usual.area
    ) as area,
    coalesce(habits.gear_code, lost.gear_code, usual.gear_code) as gear_code
from lost
inner join usual using (year)
left join habits using (year, vessel)
left join names on label_key(lost.management_unit) = names.area_key
