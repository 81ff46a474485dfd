-- One row per tow loaded, with the first reason, if any, that keeps it out of the survey.
{% set months = setting('survey.months') %}
{% set special_study_dates = setting('survey.special_study_dates') %}
{% set swept_area_range_m2 = setting('survey.swept_area_range_m2') %}

with tows as (
    select * from {{ ref('stg_tows') }}
),

judged as (
    select
        *,
        case
            when not is_valid then 'invalid'
            when month(date) not in ({{ months | join(', ') }}) then 'outside_season'
            when list_contains({{ list_literal(special_study_dates, 'date') }}, date)
                then 'special_study'
            {%- for reason, condition in setting('survey.exclude_tows').items() %}
                when ({{ condition }}) then {{ text_literal(reason) }}
            {%- endfor %}
        end as design_reason,
        case
            when is_valid is null then 'validity_unknown'
            -- Crabs are matched by date and number, so twins cannot be told apart.
            when count_if(is_valid) over (partition by date, tow_number) > 1 then 'duplicate_tow'
            when position_source is null then 'no_position'
            when longitude is null or latitude is null then 'impossible_position'
            when not {{ is_in_region('longitude', 'latitude') }}
                then {{ why_misplaced('longitude', 'latitude') }}
            when swept_area_m2 is null then 'no_swept_area'
            when swept_area_m2 not between {{ swept_area_range_m2 | join(' and ') }}
                then 'implausible_swept_area'
        end as fault,
        case
            when {{ is_in_region('longitude', 'latitude') }}
                then {{ project_to_km('st_point(longitude, latitude)') }}
        end as point_km
    from tows
),

placed as (
    select
        *,
        st_x(point_km) as x_km,
        st_y(point_km) as y_km
    from judged
),

depths as (
    {{ nearest_depth('placed', ref('stg_bathymetry')) }}
)

select
    placed.year,
    placed.date,
    placed.tow_number,
    placed.tow_id,
    placed.longitude,
    placed.latitude,
    placed.position_source,
    placed.x_km,
    placed.y_km,
    depths.depth_m,
    placed.recorded_depth_m,
    placed.swept_area_m2,
    coalesce(placed.design_reason, placed.fault) as excluded_reason,
    placed.design_reason is null and placed.fault is not null as is_faulty,
    placed.load_id,
    placed.line
from placed
left join depths using (x_km, y_km)
