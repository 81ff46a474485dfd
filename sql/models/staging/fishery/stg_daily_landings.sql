-- One row per area, gear and day: the weight that is known, and how many records lack theirs.
with records as (
    select
        year,
        area,
        gear_code,
        -- A landing whose day is unknown counts from the start of its month.
        coalesce(landing_date, landing_month) as landing_day,
        catch_kg,
        catch_count,
        lacks_weight,
        area is null and not is_outside_areas as is_unplaced
    from {{ ref('fishing_activity') }}
    union all by name
    select
        year,
        area,
        gear_code,
        landing_day,
        true as lacks_weight,
        false as is_unplaced
    from {{ ref('stg_lost_records') }}
)

select
    year,
    area,
    gear_code,
    landing_day,
    sum(catch_kg) as known_kg,
    count(*) as n_records,
    count(catch_count) as n_counted,
    count(*) filter (lacks_weight) as n_unweighed,
    sum(count(*) filter (is_unplaced)) over (partition by year)
    / sum(count(*)) over (partition by year) as unplaced_share
from records
group by year, area, gear_code, landing_day
