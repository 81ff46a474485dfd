-- One row per record, and thing about it, that a correction vouches for.
with vouched as (
    select * from {{ source('records', 'corrected_rows') }}
    where action = 'vouch'
),

records as (
    select
        vouched.kind,
        vouched.column_name,
        ziff.vessel_id,
        coalesce(ziff.landing_date, ziff.landing_month) as landing_date,
        ziff.catch_date,
        ziff.load_id,
        ziff.line
    from {{ source('fishery', 'ziff') }} as ziff
    inner join vouched using (load_id, line)
    union all
    select
        vouched.kind,
        vouched.column_name,
        logbooks.vessel_id,
        coalesce(logbooks.landing_date, logbooks.hauled_at::date) as landing_date,
        logbooks.hauled_at::date as catch_date,
        logbooks.load_id,
        logbooks.line
    from {{ source('fishery', 'logbooks') }} as logbooks
    inner join vouched using (load_id, line)
)

select
    records.load_id,
    records.line,
    records.kind,
    vessels.vessel_id,
    records.landing_date,
    records.catch_date,
    case
        when regexp_matches(records.column_name, 'latitude|longitude|management_unit') then 'place'
        when regexp_matches(records.column_name, '_date$|_at$') then 'date'
        when records.column_name is not null then 'catch'
    end as topic
from records
left join {{ ref('stg_vessels') }} as vessels on records.vessel_id = vessels.spelling
