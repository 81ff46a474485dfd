-- One row per survey tow and category. A tow with no such crab is a zero, but a year whose crab
-- file is not loaded has no rows at all: that is missing data, not an empty sea.
with tows as (
    select * from {{ ref('survey_tow') }}
    where excluded_reason is null
),

years as (
    select year from {{ ref('survey_year') }}
    where has_crab_data
),

zero_filled as (
    select
        tows.*,
        categories.category,
        categories.unit,
        coalesce(catches.n_crabs, 0) as n_crabs,
        coalesce(catches.weight_g, 0) as weight_g,
        coalesce(catches.n_undetermined, 0) as n_undetermined
    from tows
    inner join years using (year)
    cross join {{ ref('survey_category') }} as categories
    left join {{ ref('survey_catch') }} as catches using (date, tow_number, category)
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
    -- One gram per m² is one tonne per km².
    if(unit = 't', weight_g, n_crabs * 1e6) / swept_area_m2 as density_per_km2
from zero_filled
