-- One row per area, gear and day: the weight that is known, and how many records lack theirs.
with vessels as (
    select
        year,
        area,
        if(is_real_vessel, vessel_id, null) as vessel,
        label_key(management_unit) as unit_key,
        is_outside_areas,
        count(*) as n_records,
        sum(catch_kg) as known_kg
    from {{ ref('fishing_activity') }}
    group by year, area, vessel, management_unit, is_outside_areas
),

-- A position in no polygon may be mistyped. It is known to be elsewhere only if the record also
-- names a unit that is never in one.
judged as (
    select
        *,
        area is null and not (
            is_outside_areas and unit_key is not null
            and count(area) over (partition by unit_key) = 0
        ) as is_unplaced
    from vessels
),

years as (
    select
        year,
        coalesce(greatest(
            sum(n_records) filter (is_unplaced) / sum(n_records) filter (is_in_question),
            sum(known_kg) filter (is_unplaced) / nullif(sum(known_kg) filter (is_in_question), 0)
        ), 0) as unplaced_share
    from (
        select
            *,
            is_unplaced or area is not null as is_in_question
        from judged
    ) as of_areas
    group by year
),

-- A few records of the fleet may be much of a small area. They go where their vessel fished.
areas as (
    select
        year,
        area,
        sum(n_records * lost_per_record) / sum(n_records) as lost_per_record
    from (
        select
            *,
            sum(n_records) filter (is_unplaced and vessel is not null) over one_vessel
            / sum(n_records) filter (area is not null) over one_vessel as lost_per_record
        from judged
        window one_vessel as (partition by year, vessel)
    ) as by_vessel
    where area is not null
    group by year, area
),

records as (
    select
        year,
        area,
        gear_code,
        -- A landing whose day is unknown counts from the start of its month.
        coalesce(landing_date, landing_month) as landing_day,
        catch_kg,
        catch_count,
        lacks_weight
    from {{ ref('fishing_activity') }}
    union all by name
    select
        year,
        area,
        gear_code,
        landing_day,
        true as lacks_weight
    from {{ ref('stg_lost_records') }}
),

days as (
    select
        year,
        area,
        gear_code,
        landing_day,
        sum(catch_kg) as known_kg,
        count(*) as n_records,
        count(catch_count) as n_counted,
        count(*) filter (lacks_weight) as n_unweighed
    from records
    group by year, area, gear_code, landing_day
)

select
    days.*,
    years.unplaced_share,
    days.n_records * coalesce(areas.lost_per_record, 0) as n_unplaced
from days
left join years using (year)
left join areas using (year, area)
