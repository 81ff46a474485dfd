-- One row per survey year and stratum that has an extent, whether or not it was hauled.
with hauls as (
    select
        *,
        nullif(density_per_km2, 0) as positive_per_km2
    from {{ ref('delta_haul') }}
    where excluded_reason is null
),

years as (
    select distinct year from {{ ref('delta_haul') }}
),

strata as (
    select * from {{ ref('delta_stratum') }}
    where area_km2 > 0
),

-- Summed in a fixed order, so that not even the last digit depends on the order of the rows.
summaries as (
    select
        year,
        area,
        depth_class,
        count(*) as n_hauls,
        count(positive_per_km2) as n_positive,
        sum(n_crabs order by n_crabs) as n_crabs,
        avg(density_per_km2 order by density_per_km2) as mean_density_per_km2,
        stddev_samp(density_per_km2 order by density_per_km2) as sd_density_per_km2,
        avg(positive_per_km2 order by density_per_km2) as mean_positive_per_km2,
        stddev_samp(positive_per_km2 order by density_per_km2) as sd_positive_per_km2
    from hauls
    group by year, area, depth_class
),

cells as (
    select
        years.year,
        strata.area,
        strata.depth_class,
        strata.area_km2,
        summaries.n_crabs,
        summaries.mean_density_per_km2,
        summaries.sd_density_per_km2,
        summaries.mean_positive_per_km2,
        summaries.sd_positive_per_km2,
        coalesce(summaries.n_hauls, 0)::integer as n_hauls,
        coalesce(summaries.n_positive, 0)::integer as n_positive
    from years
    inner join strata on years.year = strata.year
    left join summaries
        on
            years.year = summaries.year
            and strata.area = summaries.area
            and strata.depth_class = summaries.depth_class
)

select
    year,
    area,
    depth_class,
    area_km2,
    n_hauls,
    n_positive,
    n_crabs,
    n_positive / nullif(n_hauls, 0) as proportion_positive,
    mean_density_per_km2,
    sd_density_per_km2,
    mean_positive_per_km2,
    sd_positive_per_km2 / mean_positive_per_km2 as cv_positive,
    case
        when sum(n_hauls) over (partition by year, area) = 0 then 'area_not_surveyed'
        when sum(n_hauls) over (partition by depth_class) = 0 then 'depth_never_hauled'
        when sum(n_positive) over (partition by year, area) = 0 then 'area_without_catch'
        when n_hauls = 0 then 'no_haul'
        when n_positive = 0 then 'all_empty'
        when n_positive = 1 then 'one_positive'
        when n_positive = n_hauls then 'none_empty'
    end as flag
from cells
