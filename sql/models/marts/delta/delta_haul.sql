-- One row per tow that has the modelled category, and per faulty haul, with the first reason, if
-- any, that it is not used.
with densities as (
    select * from {{ ref('survey_density') }}
    where category = {{ chosen_category(setting('delta.survey_category')) }}
),

judged as (
    select
        tows.year,
        if(tows.layout = 'hauls', tows.tow_id, tows.tow_key) as station,
        coalesce(strata.area, hauls.area) as area,
        coalesce(strata.depth_class, hauls.depth_class) as depth_class,
        tows.depth_m,
        tows.swept_area_m2 / 1e6 as swept_area_km2,
        coalesce(densities.n_crabs, hauls.count) as n_crabs,
        densities.density_per_km2,
        case
            when tows.is_faulty then tows.excluded_reason
            when densities.tow_key is null then 'catch_not_recorded'
            when strata.area is not null then null
            when tows.layout = 'hauls' then 'no_stratum_area'
            else 'outside_strata'
        end as fault,
        avg((tows.is_faulty)::integer) over (partition by tows.year) as faulty_share,
        load_id,
        line,
        coalesce(densities.unit, 'crabs') as unit
    from {{ ref('survey_tow') }} as tows
    left join {{ ref('stg_catch_layouts') }} as hauls using (load_id, line)
    left join densities on tows.tow_key = densities.tow_key
    left join {{ ref('delta_stratum') }} as strata
        on tows.year = strata.year and tows.stratum = strata.stratum
    where
        densities.tow_key is not null
        or tows.layout = 'hauls' and (tows.is_faulty or tows.excluded_reason is null)
)

select
    year,
    station,
    area,
    depth_class,
    depth_m,
    swept_area_km2,
    n_crabs,
    density_per_km2,
    case
        when fault is not null then fault
        -- Faults are seldom random: a blank count is most often an empty haul.
        when faulty_share > {{ setting('delta.max_faulty_share') }} then 'year_withheld'
    end as excluded_reason,
    load_id,
    line,
    unit
from judged
