-- One row per line of a landings file or stage series that gives a year's landings.
{% for table in ['landings', 'stage_series'] %}
    select
        year::integer as year,
        '{{ table | replace("_", "-") }}' as source,
        coalesce(landings_t, 1000 * landings_kt, landings_kg / 1000) as landings_t,
        load_id,
        line
    from {{ source('forecast', table) }}
    where coalesce(landings_t, landings_kt, landings_kg) is not null
    {{ 'union all' if not loop.last }}
{% endfor %}
