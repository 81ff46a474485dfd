-- One row per set, with its stratum and period of day, and the first fault in its record.
{% set starts = 'time ' ~ text_literal(setting('combined.night_starts')) %}
{% set ends = 'time ' ~ text_literal(setting('combined.night_ends')) %}
{% set daytime_surveys = list_literal(setting('combined.daytime_surveys'), 'varchar') %}
{% set area_range_km2 = setting('combined.swept_area_range_km2') %}

with loaded as (
    select * from {{ ref('stg_sets') }}
),

own as (
    select * from {{ ref('stg_survey_sets') }}
),

strata as (
    select stratum from {{ ref('combined_stratum') }}
),

outlines as (
    select
        {{ combined_label('name') }} as outline,
        geometry
    from {{ source('maps', 'polygons') }}
    where polygon_set = 'strata'
),

-- Loaded sets from the same survey or vessel would count the same tows twice.
already_loaded as (
    select distinct
        own.year,
        true as is_already_loaded
    from (select distinct
        survey,
        vessel,
        year
    from own) as own
    inner join loaded
        on own.year = loaded.year and (own.survey = loaded.survey or own.vessel = loaded.vessel)
    where not loaded.is_calibration_only
),

sets as (
    select
        *,
        'sets' as origin
    from loaded
    union all by name
    select
        own.*,
        already_loaded.is_already_loaded,
        'tows' as origin
    from own
    left join already_loaded using (year)
),

located as (
    select
        sets.load_id,
        sets.line,
        min(outlines.outline) as found_stratum,
        count(distinct outlines.outline)::integer as n_strata_at_position
    from sets
    inner join outlines on st_intersects(outlines.geometry, st_point(sets.longitude, sets.latitude))
    inner join strata on outlines.outline = strata.stratum
    where sets.stratum is null
    group by all
),

described as (
    select
        sets.* exclude (stratum),
        coalesce(sets.stratum, located.found_stratum) as stratum,
        located.n_strata_at_position,
        case
            when sets.night_flag is not null then sets.night_flag
            when list_contains({{ daytime_surveys }}, sets.survey) then false
            when {{ starts }} > {{ ends }} then sets.time >= {{ starts }} or sets.time < {{ ends }}
            else sets.time >= {{ starts }} and sets.time < {{ ends }}
        end as known_night,
        not sets.has_time and count(known_night) over survey_year = 0 as is_day_assumed
    from sets
    left join located using (load_id, line)
    window survey_year as (partition by sets.survey, sets.year)
)

select
    survey,
    year,
    stratum,
    site,
    vessel,
    longitude,
    latitude,
    n_strata_at_position,
    if(is_day_assumed, false, known_night) as is_night,
    coalesce(is_day_assumed, false) as is_day_assumed,
    swept_area_km2,
    subsampling_ratio,
    measured_count,
    total_count,
    total_mass_kg,
    is_calibration_only,
    case
        when is_already_loaded then 'already_in_sets'
        when fault is not null then fault
        when vessel is null then 'no_vessel_period'
        when stratum is null and (longitude is null or latitude is null) then 'no_position'
        when stratum is null and not {{ is_in_region('longitude', 'latitude') }}
            then {{ why_misplaced('longitude', 'latitude') }}
        when stratum is null then 'outside_strata'
        when not is_calibration_only and stratum not in (select strata.stratum from strata)
            then 'unknown_stratum'
        when is_night is null then if(has_time, 'unreadable_time', 'no_time')
        when swept_area_km2 is null then 'no_swept_area'
        when swept_area_km2 not between {{ area_range_km2 | join(' and ') }}
            then 'implausible_swept_area'
    end as fault,
    origin,
    load_id,
    line
from described
