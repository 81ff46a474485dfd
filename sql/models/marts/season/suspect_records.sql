-- One row per record of the fishery and rule that it breaks, unless someone has vouched for it.
with broken as (
    select
        *,
        'place' as topic
    from {{ ref('stg_suspect_places') }}
    union all by name
    select
        *,
        if(rule = 'catch_rate', 'catch', 'date') as topic
    from {{ ref('stg_suspect_catches') }}
    union all by name
    select
        *,
        'catch' as topic
    from {{ ref('stg_suspect_trips') }}
    union all by name
    select
        *,
        'catch' as topic
    from {{ ref('stg_suspect_lines') }}
),

suspects as (
    select
        broken.*,
        loads.kind,
        loads.file_name
    from broken
    inner join {{ source('records', 'record_loads') }} as loads using (load_id)
),

-- A line that starts no activity takes the place of another of the same landing.
placed as (
    select
        suspects.*,
        activities.area,
        activities.longitude,
        activities.latitude
    from suspects
    left join {{ ref('fishing_activity') }} as activities
        on
            suspects.vessel_id is not distinct from activities.vessel_id
            and suspects.landing_date = coalesce(activities.landing_date, activities.landing_month)
    qualify row_number() over (
        partition by suspects.load_id, suspects.line, suspects.rule, suspects.column_name
        order by
            activities.load_id = suspects.load_id and activities.line <= suspects.line desc,
            activities.line desc, activities.load_id asc
    ) = 1
)

select
    {{ season_year('landing_date') }} as year,
    rule,
    topic,
    kind,
    file_name,
    load_id,
    line,
    vessel_id,
    landing_date,
    area,
    longitude,
    latitude,
    column_name,
    recorded,
    expected,
    at_stake_t
from placed
where
    not exists (
        select 1 from {{ ref('stg_vouched_records') }} as vouched
        where
            placed.rule <> 'doubted_value'
            and vouched.kind = placed.kind
            and vouched.vessel_id is not distinct from placed.vessel_id
            and coalesce(vouched.topic, placed.topic) = placed.topic
            and vouched.catch_date is not distinct from placed.catch_date
            and (
                vouched.landing_date = placed.landing_date
                or (vouched.load_id = placed.load_id and vouched.line = placed.line)
            )
    )
{% if setting('stock.areas') %}
    and (area is null or {{ is_stock_area('area') }})
{% endif %}
order by year, load_id, line, rule
