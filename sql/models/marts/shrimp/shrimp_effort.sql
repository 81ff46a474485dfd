-- One row per stock and season, from the first year with effort to the last.
with given as (
    select
        stock,
        year,
        season,
        max(value) as effort
    from {{ ref('stg_shrimp_seasons') }}
    where measure = 'effort' and value is not null
    group by all
),

years as (
    select
        stock,
        unnest(generate_series(min(year), max(year))) as year
    from given
    group by stock
),

seasons as (
    select unnest([1, 2, 3, 4]) as season
)

select
    years.stock,
    years.year,
    seasons.season,
    coalesce(given.effort, 0) as effort,
    given.effort is not null as is_given
from years
cross join seasons
left join given using (stock, year, season)
