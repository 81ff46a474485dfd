-- One row per survey tow and category. A tow with no such crab is a zero, but a year whose crab
-- file is not loaded has no rows at all: that is missing data, not an empty sea. Nor has a tow
-- whose catch of the category is unknown.
with tows as (
    select * from {{ ref('survey_tow') }}
    where excluded_reason is null
),

crab_years as (
    select
        years.year,
        categories.category,
        categories.unit
    from {{ ref('survey_year') }} as years
    cross join {{ ref('survey_category') }} as categories
    where years.has_crab_data and categories.condition is not null
),

summed_crabs as (
    select
        tow_key,
        category,
        sum(n_crabs) as n_crabs,
        sum(weight_g) as weight_g,
        sum(n_undetermined) as n_undetermined
    from {{ ref('survey_catch') }}
    group by all
),

of_crabs as (
    select
        tows.*,
        crab_years.category,
        crab_years.unit,
        coalesce(crabs.n_crabs, 0) as n_crabs,
        coalesce(crabs.weight_g, 0) as weight_g,
        coalesce(crabs.n_undetermined, 0) as n_undetermined,
        -- One gram per m² is one tonne per km².
        coalesce(if(crab_years.unit = 't', crabs.weight_g, crabs.n_crabs * 1e6), 0)
        / tows.swept_area_m2 as density_per_km2,
        coalesce(if(crab_years.unit = 't', crabs.weight_g / 1e6, crabs.n_crabs), 0) as amount
    from tows
    inner join crab_years using (year)
    left join summed_crabs as crabs using (tow_key, category)
),

-- Crabs come before catches of the same name, which serve for the other years.
catch_years as (
    select
        tows.year,
        catches.category,
        catches.unit,
        if(count(catches.n_crabs) > 0, 0, null) as no_crabs,
        if(count(catches.weight_g) > 0, 0, null) as no_weight_g
    from {{ ref('stg_tow_catches') }} as catches
    inner join tows using (tow_key)
    semi join {{ ref('survey_category') }} using (category, unit)
    anti join crab_years on tows.year = crab_years.year and catches.category = crab_years.category
    group by all
),

of_catches as (
    select
        tows.*,
        catch_years.category,
        catch_years.unit,
        if(catches.tow_key is null, catch_years.no_crabs, catches.n_crabs) as n_crabs,
        if(catches.tow_key is null, catch_years.no_weight_g, catches.weight_g) as weight_g,
        0 as n_undetermined,
        coalesce(catches.density_per_km2, 0)
        + if(catches.amount > 0, catches.amount * 1e6 / tows.swept_area_m2, 0) as density_per_km2,
        coalesce(catches.amount, 0) as amount
    from tows
    inner join catch_years using (year)
    left join {{ ref('stg_tow_catches') }} as catches
        on tows.tow_key = catches.tow_key and catch_years.category = catches.category
    where catches.is_recorded is not false
),

densities as (
    select * from of_crabs
    union all by name
    select * from of_catches
)

select
    year,
    date,
    tow_number,
    tow_id,
    category,
    unit,
    longitude,
    latitude,
    x_km,
    y_km,
    depth_m,
    swept_area_m2,
    n_crabs,
    weight_g,
    n_undetermined,
    if(effort_unit is null, density_per_km2, null) as density_per_km2,
    tow_key,
    vessel,
    stratum,
    amount * if(unit = 't', 1000, 1) / effort as catch_per_effort,
    effort_unit
from densities
