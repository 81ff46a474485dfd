-- One row per length class of every whole length distribution of males.
with classes as (
    select distinct
        stock,
        length_mm
    from {{ ref('stg_shrimp_numbers') }}
    where length_mm is not null
),

numbers as (
    select
        stock,
        source,
        year,
        season,
        length_mm,
        sum(number) as number
    from {{ ref('stg_shrimp_numbers') }}
    group by all
)

select
    observations.stock,
    observations.source,
    observations.year,
    observations.season,
    classes.length_mm,
    coalesce(numbers.number, 0) as number,
    coalesce(numbers.number, 0) / observations.males as share
from {{ ref('shrimp_observation') }} as observations
inner join classes using (stock)
left join numbers using (stock, source, year, season, length_mm)
where observations.has_lengths
