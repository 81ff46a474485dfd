with loaded as (
    select
        load_id,
        count(*) as n_loaded
    from (
        {% for table in ['tows', 'hauls', 'sets'] %}
            select load_id from {{ source('survey', table) }}
            {{ 'union all' if not loop.last }}
        {% endfor %}
    ) as tows
    group by all
),

derived as (
    select
        load_id,
        count(*) as n_derived
    from {{ ref('survey_tow') }}
    group by all
)

select
    loaded.*,
    derived.n_derived
from loaded
left join derived using (load_id)
where loaded.n_loaded is distinct from derived.n_derived
