-- One row per tow, loaded as such or in catches that stand alone, with its key and whether the
-- survey's design leaves it out.
{% set special_study_dates = list_literal(setting('survey.special_study_dates'), 'date') %}
with of_catches as (
    select
        own_tow,
        layout,
        year,
        date,
        vessel,
        tow_number,
        tow_id,
        min(stratum) as stratum,
        max(longitude) as longitude,
        max(latitude) as latitude,
        is_valid,
        min(quality) as quality,
        if(bool_or(has_position), 'recorded', null) as position_source,
        max(swept_area_m2) as swept_area_m2,
        max(pots) as pots,
        max(hours_fished) as hours_fished,
        bool_or(coalesce(density_t_per_km2, density_count_per_km2) is not null) as has_density,
        max(depth_m) as depth_m,
        max(bottom_temperature_c) as bottom_temperature_c,
        min(load_id) as load_id,
        arg_min(line, (load_id, line)) as line
    from {{ ref('stg_catches') }}
    where own_tow is not null
    group by all
),

tows as (
    select
        *,
        'tows' as layout
    from {{ ref('stg_tows') }}
    union all by name
    select * from of_catches
),

labelled as (
    select
        *,
        concat_ws(
            '/', coalesce(date::varchar, year::varchar), vessel,
            coalesce(tow_number::varchar, tow_id)
        ) as label,
        case
            when not is_valid then 'invalid'
            when
                stratum in (select others.stratum from {{ ref('stg_other_strata') }} as others)
                and stratum not in (
                    select own.stratum from {{ ref('stg_strata') }} as own
                    where own.source = 'strata'
                )
                then 'outside_stock'
            when month(date) not in ({{ setting('survey.months') | join(', ') }})
                then 'outside_season'
            when list_contains({{ special_study_dates }}, date)
                then 'special_study'
            {%- for reason, condition in setting('survey.exclude_tows').items() %}
                when ({{ condition }}) then {{ text_literal(reason) }}
            {%- endfor %}
        end as design_reason
    from tows
),

numbered as (
    select
        *,
        row_number() over (
            partition by label
            order by design_reason nulls first, tow_id, own_tow, longitude, latitude, load_id, line
        ) as nth_of_label,
        -- One measure for all years, so that they can be compared.
        case
            when count(swept_area_m2) over () + count(nullif(has_density, false)) over () > 0
                then null
            when count(pots) over () > 0 then 'pot'
            when count(hours_fished) over () > 0 then 'hour'
        end as effort_unit
    from labelled
)

select
    if(nth_of_label = 1, label, label || '#' || nth_of_label) as tow_key,
    own_tow,
    layout,
    year,
    date,
    vessel,
    tow_number,
    tow_id,
    stratum,
    quality,
    is_valid,
    design_reason,
    longitude,
    latitude,
    position_source,
    swept_area_m2,
    case effort_unit when 'pot' then pots when 'hour' then hours_fished end as effort,
    effort_unit,
    coalesce(
        depth_m, depth_in_any_unit * if(({{ setting('survey.depth_in_fathoms') }}), 1.8288, 1)
    ) as recorded_depth_m,
    bottom_temperature_c,
    coalesce(({{ setting('survey.old_shell_scale') }}), false) as has_old_shell_scale,
    load_id,
    line
from numbered
