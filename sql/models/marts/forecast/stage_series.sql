-- One row per line of the stage series and category that it gives, in crabs or tonnes.
{% set units = {
    'r4': 'millions', 'r3': 'millions', 'r2': 'millions',
    'r1': 'kt', 'residual': 'kt', 'commercial': 'kt'
} %}

{% for category, unit in units.items() %}
    {%- set size = 1000 if unit == 'kt' else 1000000 %}
    select
        year::integer as year,
        '{{ category }}' as category,
        '{{ "t" if unit == "kt" else "crabs" }}' as unit,
        {{ category }}_{{ unit }} * {{ size }} as estimate,
        {{ category }}_sd_{{ unit }} * {{ size }} as se,
        load_id,
        line
    from {{ source('forecast', 'stage_series') }}
    where {{ category }}_{{ unit }} is not null
    {{ 'union all' if not loop.last }}
{% endfor %}
