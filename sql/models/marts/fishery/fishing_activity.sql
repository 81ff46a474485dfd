-- One row per fishing activity, usable or not. A trip in both sources is taken from ZIFF.
with logbooks as (
    select * from {{ ref('stg_logbook_activities') }}
),

areas as (
    select
        area,
        geometry,
        -- Only a valid polygon can be cut.
        if(
            st_isvalid(geometry) and st_geometrytype(geometry) in ('POLYGON', 'MULTIPOLYGON'),
            geometry,
            null
        ) as cuttable,
        st_boundary(cuttable) as boundary,
        row_number() over (order by st_area(geometry), area) as size_rank
    from {{ ref('fishing_area') }}
),

-- What the logbook adds to a ZIFF landing is its soak: by gear, or for all where it names none.
shared_trips as (
    select
        vessel_id,
        landing_date,
        if(is_gear_assumed, null, gear_code) as named_gear,
        weighted_avg(recorded_soak_days, coalesce(traps, 1)) as soak_days,
        min(soak_source) as soak_source
    from logbooks
    where is_in_ziff
    group by all
),

shared_landings as (
    select
        vessel_id,
        landing_date,
        max(soak_days) filter (named_gear is null) as soak_days,
        max(soak_source) filter (named_gear is null) as soak_source
    from shared_trips
    group by all
),

both_sources as (
    select
        ziff.*,
        if(whole.vessel_id is null, 'ziff', 'both') as source,
        coalesce(of_gear.soak_days, whole.soak_days, ziff.ziff_soak_days) as recorded_soak_days,
        coalesce(
            of_gear.soak_source, whole.soak_source, if(ziff.ziff_soak_days > 0, 'jr_mouil', null)
        ) as soak_source
    from {{ ref('stg_ziff_activities') }} as ziff
    left join shared_landings as whole
        on ziff.vessel_id = whole.vessel_id and ziff.landing_date = whole.landing_date
    left join shared_trips as of_gear
        on
            ziff.vessel_id = of_gear.vessel_id
            and ziff.landing_date = of_gear.landing_date
            and ziff.gear_code = of_gear.named_gear
    union all by name
    select
        * exclude (is_in_ziff, is_gear_assumed, logbook_date),
        true as is_real_vessel,
        'logbook' as source
    from logbooks
    where not is_in_ziff
),

-- A point is slow to test against a coast. Most lie in a small square that no outline crosses.
squared as not materialized (
    select
        *,
        floor(longitude * 20) as across,
        floor(latitude * 20) as up
    from both_sources
),

squares as (
    select
        outlines.across,
        outlines.up,
        areas.size_rank,
        areas.area,
        st_covers(areas.geometry, outlines.square) as is_all_inside,
        if(is_all_inside, null, st_intersection(areas.cuttable, outlines.square)) as piece,
        if(is_all_inside, null, st_intersection(areas.boundary, outlines.square)) as edge
    from (
        select
            across,
            up,
            st_makeenvelope(
                across / 20 - 1e-6,
                up / 20 - 1e-6,
                across / 20 + 0.050001,
                up / 20 + 0.050001
            ) as square
        from squared
        group by across, up
    ) as outlines
    inner join areas on st_intersects(areas.geometry, outlines.square)
),

-- Where polygons overlap or touch, the smallest takes the position.
settled_squares as (
    select
        across,
        up,
        arg_min(area, size_rank) as square_polygon
    from squares
    group by all
    having arg_min(is_all_inside, size_rank)
),

unsettled_positions as (
    select distinct
        squared.longitude,
        squared.latitude,
        squared.across,
        squared.up
    from squared
    anti join settled_squares using (across, up)
    semi join squares using (across, up)
),

places as (
    select
        positions.longitude,
        positions.latitude,
        arg_min(areas.area, areas.size_rank) as point_polygon
    -- After inner joins DuckDB would expect millions of places, and hash the activities instead.
    from unsettled_positions as positions
    left join squares using (across, up)
    left join areas using (size_rank)
    where
        case
            when squares.is_all_inside then true
            -- Cutting out a piece rounds its corners, which could move its edge off a point.
            when st_distance(squares.edge, st_point(positions.longitude, positions.latitude)) > 1e-9
                then st_intersects(squares.piece, st_point(positions.longitude, positions.latitude))
            else st_intersects(areas.geometry, st_point(positions.longitude, positions.latitude))
        end
    group by all
),

-- A month's days of landing are the bits of one number, which spares sorting every activity.
landing_months as (
    select
        vessel_id,
        gear_code,
        last_day(landing_date) as month_end,
        bit_or(1::bigint << day(landing_date)) as day_bits,
        lag(max(landing_date)) over (
            partition by vessel_id, gear_code, {{ season_year('month_end') }} order by month_end
        ) as landing_before
    from both_sources
    where is_real_vessel and landing_date is not null
    group by vessel_id, gear_code, month_end
),

named_areas as (
    select
        written.management_unit,
        min(areas.area) as named_area
    from (select distinct management_unit from both_sources) as written
    inner join areas
        on label_key(written.management_unit) = label_key(areas.area)
    group by all
),

-- Only some regions fill in ZIFF's unit, and the others' landings would have no area beside them.
ziff_units as (
    select
        count(management_unit) >= 0.9 * count(*)
        and {{ (setting('fishery.unnamed_area') in ('all', '')) | lower }} as are_ziff_units_areas
    from both_sources
    where source <> 'logbook'
),

joined as (
    select
        squared.*,
        coalesce(settled_squares.square_polygon, places.point_polygon) as polygon_area,
        landing_months.day_bits % (1::bigint << day(squared.landing_date)) as earlier_day_bits,
        case
            when not squared.is_real_vessel then null
            when earlier_day_bits = 0 then squared.landing_date - landing_months.landing_before
            else day(squared.landing_date) - floor(log2(earlier_day_bits + 0.5))
        end as days_since_landing,
        named_areas.named_area,
        ziff_units.are_ziff_units_areas,
        (select count(*) from areas) > 0 as has_map
    from squared
    cross join ziff_units
    left join named_areas using (management_unit)
    left join settled_squares using (across, up)
    left join places using (longitude, latitude)
    left join landing_months
        on
            squared.vessel_id = landing_months.vessel_id
            and squared.gear_code = landing_months.gear_code
            and last_day(squared.landing_date) = landing_months.month_end
),

placed as (
    select
        *,
        coalesce(
            {{ look_up('management_unit', 'fishery.area_by_management_unit', 'varchar') }},
            named_area,
            if(not has_map and (source = 'logbook' or are_ziff_units_areas), management_unit, null)
        ) as unit_area,
        {{ look_up('grid_square', 'fishery.area_by_grid_square', 'varchar') }} as square_area,
        coalesce(
            if({{ setting('fishery.position_overrules_unit') | lower }}, polygon_area, null),
            unit_area,
            polygon_area,
            square_area
        ) as found_area,
        coalesce(
            recorded_soak_days,
            if({{ setting('fishery.soak_from_landing_dates') | lower }}, days_since_landing, null)
        )::double as trap_soak_days
    from joined
),

units as (
    {{ area_units('placed') }}
),

-- DFO's codes 10 to 19 are trawls, whose number of gears is no measure of effort.
efforts as (
    select
        case
            when {{ text_literal(setting('fishery.effort')) }} <> 'auto'
                then {{ text_literal(setting('fishery.effort')) }}
            when 2 * count(*) filter (
                gear_code between 10 and 19
                or regexp_matches(lower(gear_name), 'trawl|chalut')
                or (traps is null and hours_fished is not null)
            ) > count(*) then 'hours'
            else 'traps'
        end as effort_unit
    from both_sources
),

measured as (
    select
        placed.*,
        efforts.effort_unit,
        if(efforts.effort_unit = 'hours', placed.hours_fished, placed.traps)::double as effort,
        if(efforts.effort_unit = 'hours', null, placed.trap_soak_days) as soak_days,
        coalesce(
            efforts.effort_unit = 'traps'
            and placed.catch_kg / placed.traps > {{ setting('fishery.absurd_kg_per_trap') }}, false
        ) as has_absurd_catch,
        units.area,
        units.catch_unit,
        case
            when units.catch_unit = 'count' then placed.catch_count
            when not (placed.lacks_weight and placed.catch_kg > 0) then placed.catch_kg
        end as catch_amount,
        -- ZIFF records landings, so a weight of zero there is one that was not entered.
        placed.source = 'logbook' and {{ setting('fishery.zero_is_empty') | lower }} as may_be_empty
    from placed
    cross join efforts
    inner join units on placed.found_area is not distinct from units.found_area
)

select
    vessel_id,
    is_real_vessel,
    trip,
    {{ season_year('landing_month') }} as year,
    month(landing_month)::integer as month,
    landing_month,
    landing_date,
    catch_date,
    longitude,
    latitude,
    area,
    case
        when polygon_area = found_area then 'position'
        when unit_area is not null then 'management_unit'
        when square_area is not null then 'grid_square'
        when area is not null then 'unnamed_area'
    end as area_source,
    unit_area,
    polygon_area,
    gear_code,
    gear_name,
    traps,
    catch_kg,
    catch_count,
    lacks_weight,
    catch_unit,
    catch_amount,
    soak_days,
    if(soak_days < 1, 1, try_cast(round(soak_days) as integer)) as soak_day,
    coalesce(soak_source, if(soak_days is null, null, 'landing_dates')) as soak_source,
    case
        {% if setting('stock.areas') -%}
            when not {{ is_stock_area('area') }} then 'outside_stock'
        {% endif -%}
        when not is_real_vessel then 'supplementary_slip'
        when {{ is_gear_used('area', 'gear_code') }} is not true then 'other_gear'
        when landing_date is null then 'unknown_day'
        when days_since_landing is null and {{ setting('fishery.exclude_first_trip') | lower }}
            then 'first_of_season'
        when effort is null then 'no_effort'
        when catch_amount is null or (catch_amount = 0 and not may_be_empty) then 'no_catch'
        when area is null then 'no_area'
        when soak_days > {{ setting('fishery.max_soak_days') }} then 'soak_too_long'
        when has_absurd_catch and {{ setting('fishery.exclude_absurd_catch') | lower }}
            then 'absurd_catch'
    end as excluded_reason,
    has_position and polygon_area is null and has_map as is_outside_areas,
    has_absurd_catch,
    source,
    load_id,
    line,
    effort,
    effort_unit,
    landing_port,
    landed_value_cad,
    vessel_key(licence) as licence,
    vessel_key(holder) as holder,
    management_unit
from measured
order by area, year, load_id, line
