-- One row per way in which crabs or catches name a tow, and loaded tow that they may mean.
{% set same_vessel = 'coalesce(label_key(records.vessel) = label_key(tows.vessel), true)' %}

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
            tows.tow_id as own_id,
            label_key(records.tow_id) = label_key(tows.tow_id) as ids_agree
        from records
        inner join tows on records.tow_number = tows.tow_number and {{ same_time }}
        where {{ same_vessel }}
        union all
        select
            records.*,
            tows.tow_key,
            tows.design_reason,
            tows.tow_id as own_id,
            true as ids_agree
        from records
        inner join tows
            on label_key(records.tow_id) = label_key(tows.tow_id) and {{ same_time }}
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
        -- Where one tow and one id alone have this date and number, the id may be mistyped.
        or (count(*) over one_record = 1 and count(*) over (partition by tow_key) = 1)
),

-- Crabs that are numbered from 1 twice come from two tries.
numbered_twice as (
    select
        year,
        date,
        vessel,
        tow_number,
        tow_id
    from {{ ref('stg_crabs') }}
    where is_assessed and crab_number <= 2
    group by all
    having count(distinct row(crab_number, sex, species)) * 2 <= count(*)
),

judged as (
    select
        possible.*,
        twice.year is not null as is_numbered_twice
    from possible
    left join numbered_twice as twice on {{ on_tow_reference('possible', 'twice') }}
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
    ids_agree is false as has_other_id,
    (has_other_id and damerau_levenshtein(label_key(tow_id), label_key(own_id)) > 2)
    or (is_numbered_twice and count_if(design_reason = 'invalid') over one_record > 0) is true
        as is_doubtful
from judged
window one_record as (partition by year, date, vessel, tow_number, tow_id)
