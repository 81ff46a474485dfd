with caught as (
    select
        tows.year,
        catches.category,
        sum(if(categories.unit = 't', catches.weight_g / 1e6, catches.n_crabs)) as amount
    from {{ ref('survey_catch') }} as catches
    inner join {{ ref('survey_category') }} as categories using (category)
    inner join {{ ref('survey_tow') }} as tows using (tow_key)
    where tows.excluded_reason is null and tows.effort_unit is null
    group by all
),

from_densities as (
    select
        year,
        category,
        sum(densities.density_per_km2 * densities.swept_area_m2 / 1e6) as amount
    from {{ ref('survey_density') }} as densities
    semi join caught using (year, category)
    group by all
)

select
    year,
    category,
    caught.amount as caught_amount,
    from_densities.amount as density_amount
from caught
full join from_densities using (year, category)
where
    abs(coalesce(caught.amount, 0) - coalesce(from_densities.amount, 0))
    > 1e-6 + 1e-9 * caught.amount
