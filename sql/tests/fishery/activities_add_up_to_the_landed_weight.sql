with weights as (
    select
        {{ season_year('landing_month') }} as year,
        live_weight_kg as loaded_kg,
        0 as activity_kg
    from {{ source('fishery', 'ziff') }}
    where {{ is_ziff_species() }}
    union all
    select
        {{ season_year('coalesce(landing_date, hauled_at)') }} as year,
        {{ logbook_catch_kg() }} as loaded_kg,
        0 as activity_kg
    from {{ source('fishery', 'logbooks') }}
    where {{ is_of_the_species() }}
    union all
    select
        {{ season_year('logbook_date') }} as year,
        -catch_kg as loaded_kg,
        0 as activity_kg
    from {{ ref('stg_logbook_activities') }}
    where is_in_ziff
    union all
    select
        year,
        0 as loaded_kg,
        catch_kg as activity_kg
    from {{ ref('fishing_activity') }}
)

select
    year,
    sum(loaded_kg) as in_files_kg,
    sum(activity_kg) as in_activities_kg
from weights
group by year
having abs(coalesce(in_files_kg, 0) - coalesce(in_activities_kg, 0)) > 0.01
