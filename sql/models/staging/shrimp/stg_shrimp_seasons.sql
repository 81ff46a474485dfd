-- One row per effort or sample size loaded.
{% set inputs = [
    ('effort', 'effort'), ('catch_samples', 'n_measured'), ('survey_samples', 'n_measured')
] %}
with measures as (
    {% for name, column in inputs %}
        select
            '{{ name }}' as measure,
            stock,
            year,
            season,
            {{ column }} as value,
            load_id,
            line
        from {{ source('shrimp', 'shrimp_' ~ name) }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
)

select
    measures.measure,
    measures.stock,
    measures.year,
    measures.season,
    measures.value,
    measures.load_id,
    loads.file_name,
    measures.line
from measures
inner join {{ source('shrimp_meta', 'loads') }} as loads on measures.load_id = loads.load_id
