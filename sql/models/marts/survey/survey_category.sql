-- One row per category in the settings.
{% for name, category in setting('survey.categories').items() %}
    select
        {{ text_literal(name) }} as category,
        {{ text_literal(category.unit) }} as unit,
        {{ text_literal(category.condition) }} as condition
    {{ 'union all' if not loop.last }}
{% endfor %}
