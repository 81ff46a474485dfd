-- One row per category: those of the settings, unless the survey is catches alone, and those of
-- the catches.
with of_settings as (
    {% for name, category in setting('survey.categories').items() %}
        select
            {{ text_literal(name) }} as category,
            {{ text_literal(category.unit) }} as unit,
            {{ text_literal(category.condition) }} as condition
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

of_crabs as (
    select * from of_settings
    where
        exists (
            select 1 from {{ ref('stg_crabs') }} as crabs
            where crabs.is_assessed
        )
        or not exists (select 1 from {{ ref('stg_catches') }})
)

select * from of_crabs
union all
select distinct
    category,
    catches.unit,
    null as condition
from {{ ref('stg_catches') }} as catches
anti join of_crabs using (category)
where catches.is_of_stock
