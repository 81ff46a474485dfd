-- One row per number loaded, from the catch or the survey.
with numbers as (
    select
        'catch' as source,
        *
    from {{ source('shrimp', 'shrimp_catch') }}
    union all by name
    select
        'survey' as source,
        *
    from {{ source('shrimp', 'shrimp_survey') }}
)

select
    numbers.source,
    numbers.stock,
    numbers.year,
    numbers.season,
    numbers.stage,
    round(numbers.length_mm, 6) as length_mm,
    numbers.number,
    numbers.load_id,
    loads.file_name,
    numbers.line,
    loads.rows_rejected > 0 as file_lost_rows
from numbers
inner join {{ source('shrimp_meta', 'loads') }} as loads on numbers.load_id = loads.load_id
