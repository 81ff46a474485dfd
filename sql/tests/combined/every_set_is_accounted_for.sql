with given as (
    select
        load_id,
        line,
        1 as n_rows
    from {{ source('combined', 'sets') }}
    union all
    select
        load_id,
        line,
        1 as n_rows
    from {{ ref('stg_survey_sets') }}
    union all
    select
        load_id,
        line,
        -1 as n_rows
    from {{ ref('combined_catch') }}
)

select
    load_id,
    line
from given
group by all
having count(*) <> 2 or sum(n_rows) <> 0
