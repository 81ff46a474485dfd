-- One row per year and zone of a quotas file, in tonnes. Fleets add up, unless one is unknown.
with lines as (
    select
        * replace (
            {% for name in ['quota', 'landings'] %}
                coalesce({{ name }}_t, {{ name }}_kg / 1000, {{ name }}_lb * 0.00045359237)
                    as {{ name }}_t
                {{ ',' if not loop.last }}
            {% endfor %}
        ),
        coalesce(label_key(area) in ('all', 'total', 'stock', 'toutes'), true) as is_stock,
        list_sort(regexp_split_to_array(area, '\s*[+,]\s*')) as names,
        list_transform(names, name -> label_key(name)) as members,
        -- Rows that are not each of another fleet stay apart, for the run to refuse.
        row_number() over (partition by year, area, fleet, part order by load_id, line) as nth
    from {{ source('quotas', 'quotas') }}
),

zones as (
    select
        year,
        is_stock,
        names,
        members,
        {% for name in ['quota_t', 'landings_t'] %}
            if(count({{ name }}) = count(*), sum({{ name }} order by {{ name }}), null)
                as {{ name }},
        {% endfor %}
        min(load_id) as load_id,
        arg_min(line, (load_id, line)) as line
    from lines
    group by year, is_stock, names, members, nth
)

select
    year::integer as year,
    -- A zone keeps one name, however each year writes it.
    if(is_stock, 'all', min(array_to_string(names, '+')) over (partition by list_sort(members)))
        as area,
    is_stock,
    if(is_stock, [], members) as members,
    quota_t,
    landings_t,
    load_id,
    line
from zones
