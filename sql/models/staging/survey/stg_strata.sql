-- One row per row of strata loaded, in any layout. One with no label is named by its area and depth
-- class.
with loaded as (
    {% for table in ['strata', 'set_strata', 'haul_strata'] %}
        select
            *,
            '{{ table | replace("_", "-") }}' as source
        from {{ source('survey', table) }}
        {{ 'union all by name' if not loop.last }}
    {% endfor %}
)

select
    year::integer as year,
    coalesce({{ without_padding('stratum') }}, concat_ws('/', area, depth_class)) as stratum,
    area,
    depth_class,
    area_km2,
    source,
    load_id,
    line
from loaded
