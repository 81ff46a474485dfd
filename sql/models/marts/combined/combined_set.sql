-- One row per tow of the surveys that are combined, with its stratum and period of day, and the
-- first fault in its record.
{% set starts = 'time ' ~ text_literal(setting('combined.night_starts')) %}
{% set ends = 'time ' ~ text_literal(setting('combined.night_ends')) %}
{% set own = setting('combined.survey_tows') %}

with modelled as (
    select
        survey,
        category
    from {{ ref('survey_category') }}
    qualify
        category = {{ text_literal(own.category) }}
        or {{ own.category == '' }} and count(*) over (partition by survey) = 1
),

counts as (
    select
        densities.survey,
        densities.tow_key,
        densities.n_crabs
    from {{ ref('survey_density') }} as densities
    semi join modelled using (survey, category)
),

strata as (
    select stratum from {{ ref('combined_stratum') }}
),

tows as (
    select
        tows.*,
        tows.layout = 'sets' as is_set,
        coalesce(
            sets.survey_as_written,
            if(tows.survey = 'default', {{ text_literal(own.survey) }}, tows.survey)
        ) as survey_name,
        -- Outlines, where there are any, place other tows as they do the sets.
        if(
            is_set or count(tows.mapped_stratum) over (partition by tows.survey) = 0,
            tows.stratum,
            tows.mapped_stratum
        ) as index_stratum,
        case
            when is_set then tows.vessel
            {%- for vessel, period in (own.vessels or {}).items() %}
                when tows.survey = 'default' and tows.year between {{ period | join(' and ') }}
                    then {{ text_literal(vessel) }}
            {%- endfor %}
            when tows.survey <> 'default' or {{ not own.vessels }}
                then coalesce(tows.vessel, survey_name)
        end as index_vessel,
        coalesce(sets.swept_area_km2, tows.swept_area_m2 / 1e6) as swept_area_km2,
        coalesce(sets.subsampling_ratio, 1) as subsampling_ratio,
        -- Imputed maturity gives fractions of a crab.
        if(is_set, sets.measured_count, round(counts.n_crabs)::bigint) as measured_count,
        sets.total_count,
        sets.total_mass_kg,
        coalesce(sets.is_calibration_only, false) as is_calibration_only,
        coalesce(sets.has_time, false) as has_time,
        case
            when not is_set then false
            when sets.night_flag is not null then sets.night_flag
            when {{ is_among('tows.survey', setting('combined.daytime_surveys') or []) }} then false
            when {{ starts }} > {{ ends }} then sets.time >= {{ starts }} or sets.time < {{ ends }}
            else sets.time >= {{ starts }} and sets.time < {{ ends }}
        end as known_night
    from {{ ref('survey_tow') }} as tows
    left join {{ ref('stg_catch_layouts') }} as sets using (survey, load_id, line)
    left join counts on tows.survey = counts.survey and tows.tow_key = counts.tow_key
    where
        (tows.excluded_reason is null or tows.is_faulty)
        and tows.effort_unit is null
        and (
            tows.layout = 'sets'
            or {{ setting('stock.surveys') | length > 0 }}
            or {{ own.include | default(false) }} and tows.layout <> 'hauls'
        )
),

sets_by_year as (
    select distinct
        year,
        survey_name,
        index_vessel
    from tows
    where is_set and not is_calibration_only
),

described as (
    select
        tows.*,
        not tows.has_time
        and count(tows.known_night) over (partition by tows.survey, tows.year) = 0
            as is_day_assumed,
        -- Sets from the same survey or vessel would count the same tows twice.
        not tows.is_set and exists (
            select 1 from sets_by_year as sets
            where
                sets.year = tows.year
                and (
                    lower(sets.survey_name) = lower(tows.survey_name)
                    or sets.index_vessel = tows.index_vessel
                )
        ) as is_already_loaded
    from tows
)

select
    -- One spelling for a survey, whatever the case in its files.
    min(survey_name) over (partition by lower(survey_name)) as survey,
    year,
    index_stratum as stratum,
    if(is_set, tow_id, tow_key) as site,
    index_vessel as vessel,
    longitude,
    latitude,
    if(is_day_assumed, false, known_night) as is_night,
    is_day_assumed,
    swept_area_km2,
    subsampling_ratio,
    measured_count,
    total_count,
    total_mass_kg,
    is_calibration_only,
    case
        when is_already_loaded then 'already_in_sets'
        -- A set that was not measured may have totals.
        when is_faulty and not (is_set and excluded_reason = 'catch_not_recorded')
            then excluded_reason
        when not is_set and measured_count is null then 'no_crab_data'
        when index_vessel is null then 'no_vessel_period'
        when index_stratum is null then 'outside_strata'
        when
            not is_calibration_only
            and index_stratum not in (select strata.stratum from strata)
            then 'unknown_stratum'
        when is_night is null then if(has_time, 'unreadable_time', 'no_time')
        when swept_area_km2 is null then 'no_swept_area'
    end as fault,
    if(is_set, 'sets', 'tows') as origin,
    load_id,
    line
from described
