-- One row per way in which crabs or catches name a tow, and loaded tow that they may mean.
{% set same_vessel = 'coalesce(upper(records.vessel) = upper(tows.vessel), true)' %}

with tows as (
    select * from {{ ref('stg_survey_tows') }}
    where own_tow is null
),

records as (
    select
        year,
        date,
        vessel,
        tow_number,
        tow_id
    from {{ ref('stg_crabs') }}
    where is_assessed
    union distinct
    select
        year,
        date,
        vessel,
        tow_number,
        tow_id
    from {{ ref('stg_catches') }}
    where own_tow is null
),

-- They agree in all of a tow's key that both have. Each way is a join on equal keys, or else every
-- year's crabs would be tried against every year's tows.
candidates as (
    {% for same_time in (
        'records.date = tows.date',
        'records.year = tows.year and (records.date is null or tows.date is null)',
    ) %}
        select
            records.*,
            tows.tow_key,
            tows.design_reason,
            upper(records.tow_id) = upper(tows.tow_id) as ids_agree
        from records
        inner join tows on records.tow_number = tows.tow_number and {{ same_time }}
        where {{ same_vessel }}
        union all
        select
            records.*,
            tows.tow_key,
            tows.design_reason,
            true as ids_agree
        from records
        inner join tows on upper(records.tow_id) = upper(tows.tow_id) and {{ same_time }}
        where (records.tow_number is null or tows.tow_number is null) and {{ same_vessel }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

possible as (
    select * from candidates
    window one_record as (partition by year, date, vessel, tow_number, tow_id)
    qualify
        ids_agree
        or (ids_agree is null and not coalesce(bool_or(ids_agree) over one_record, false))
        -- Where one tow and one id alone have this date and number, the id is taken to be mistyped.
        or (count(*) over one_record = 1 and count(*) over (partition by tow_key) = 1)
)

select
    year,
    date,
    vessel,
    tow_number,
    tow_id,
    tow_key,
    row_number() over (one_record order by design_reason nulls first, tow_key) = 1 as is_chosen,
    count_if(design_reason is null) over one_record > 1 as is_ambiguous,
    count_if(design_reason <> 'invalid') over one_record > 0 and design_reason is null
        as may_be_of_excluded_tow,
    ids_agree is false as has_other_id
from possible
window one_record as (partition by year, date, vessel, tow_number, tow_id)
