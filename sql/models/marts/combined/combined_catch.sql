-- One row per set: the count that is modelled, its offset and its site, or why it is left out.
with sets as (
    select
        *,
        -- Site labels mean one place only within a survey, or a group that is known to share them.
        case
            when false then null
            {%- for surveys in setting('combined.surveys_sharing_sites') or [] %}
                when list_contains({{ list_literal(surveys | map('lower'), 'varchar') }}, lower(survey))
                    then {{ text_literal(surveys[0]) }}
            {%- endfor %}
            else survey
        end as site_owner,
        fault is null and total_count > 0 and total_mass_kg > 0 as is_weighed,
        case
            when measured_count is not null then 'measured'
            when total_count > 0 and total_mass_kg > 0 then 'number_and_mass'
            when total_count > 0 then 'number_only'
            when total_mass_kg > 0 then 'mass_only'
            when total_count = 0 or total_mass_kg = 0 then 'empty'
        end as catch_record
    from {{ ref('combined_set') }}
),

with_mean_mass as (
    select
        *,
        -- Decimals add up exactly, so the sums do not depend on the order of the rows.
        sum(total_mass_kg::decimal(24, 9)) filter (is_weighed) over stratum_year
        / sum(total_count) filter (is_weighed) over stratum_year as stratum_mean_mass_kg,
        sum(total_mass_kg::decimal(24, 9)) filter (is_weighed) over survey_year
        / sum(total_count) filter (is_weighed) over survey_year as year_mean_mass_kg,
        bool_or(catch_record in ('number_only', 'mass_only')) over survey_year as has_part_records
    from sets
    window
        stratum_year as (partition by survey, year, stratum),
        survey_year as (partition by survey, year)
),

judged as (
    select
        *,
        case
            when is_weighed then total_mass_kg / total_count
            when catch_record = 'mass_only' then coalesce(stratum_mean_mass_kg, year_mean_mass_kg)
        end as mean_mass_kg,
        case
            when fault is not null then fault
            when catch_record is null then 'no_catch_record'
            -- The year's zeros go too: alone, they would say that the sea was empty.
            when catch_record <> 'measured' and has_part_records and year_mean_mass_kg is null
                then 'no_mean_mass'
        end as excluded_reason
    from with_mean_mass
)

select
    survey,
    year,
    stratum,
    site,
    case
        when excluded_reason is null
            then dense_rank() over (order by site_owner, year, stratum, site)
    end as site_id,
    (count_if(excluded_reason is null) over same_site)::integer as n_sets_at_site,
    vessel,
    is_night,
    -- Tows at one site share a density, so they stay together.
    coalesce(
        bool_or(is_calibration_only) filter (excluded_reason is null) over same_site,
        is_calibration_only
    ) as is_calibration_only,
    catch_record,
    case catch_record
        when 'measured' then measured_count
        when 'number_and_mass' then total_count
        when 'mass_only' then greatest(round(total_mass_kg / mean_mass_kg), 1)::bigint
        -- A catch too light to weigh holds no large male.
        when 'number_only' then 0
        when 'empty' then 0
    end as count,
    total_count,
    mean_mass_kg,
    case
        when catch_record = 'mass_only' then if(stratum_mean_mass_kg is null, 'year', 'stratum')
        when is_weighed then 'set'
    end as mean_mass_source,
    swept_area_km2,
    subsampling_ratio,
    ln(if(excluded_reason is null, swept_area_km2 * subsampling_ratio, null)) as log_offset,
    excluded_reason,
    load_id,
    line
from judged
window same_site as (partition by site_owner, year, stratum, site)
