with tows as (
    select distinct
        tow_key,
        swept_area_m2
    from {{ ref('survey_density') }}
    where swept_area_m2 is not null
),

counted as (
    select
        tow_key,
        count(*) as n_records,
        sum(crabs.sampling_factor) as n_crabs
    from {{ ref('survey_crab') }} as crabs
    semi join tows using (tow_key)
    where {{ is_counted_crab() }}
    group by all
),

by_size as (
    select
        tow_key,
        sum(density_per_km2) as density_per_km2
    from {{ ref('survey_size_density') }}
    group by all
)

select tow_key
from counted
full join by_size using (tow_key)
left join tows using (tow_key)
where
    counted.n_crabs is null
    or (
        tows.swept_area_m2 > 0
        and abs(coalesce(by_size.density_per_km2, 0) * tows.swept_area_m2 / 1e6 - counted.n_crabs)
        > 1e-8 * (counted.n_records + counted.n_crabs)
    )
