-- One row per year of a landings file or stage series whose landings are known in every part.
{% for table in ['landings', 'stage_series'] %}
    select
        year::integer as year,
        '{{ table | replace("_", "-") }}' as source,
        fsum(tonnes order by tonnes) as landings_t,
        min(load_id) as load_id,
        arg_min(line, (load_id, line)) as line
    from (
        select
            *,
            coalesce(landings_t, 1000 * landings_kt, landings_kg / 1000) as tonnes
        from {{ source('forecast', table) }}
    ) as lines
    group by year
    having count(tonnes) = count(*)
    {{ 'union all' if not loop.last }}
{% endfor %}
