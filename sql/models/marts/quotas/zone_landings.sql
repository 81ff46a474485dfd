-- One row per year and zone: those with a quota, and the fishing areas that no quota covers.
{% set stock = setting('fishery.stock_areas') %}
with quotas as (
    select * from {{ ref('stg_quotas') }}
    where not is_stock
),

landed as (
    select
        year,
        area,
        {{ is_stock_area('area') }} as is_in_stock,
        seasons.is_open,
        sum(days.known_kg) as known_kg,
        sum(days.n_records) as n_records,
        sum(days.n_counted) as n_counted,
        sum(days.n_unweighed) as n_unweighed,
        sum(days.n_unplaced) as n_unplaced,
        max(days.unplaced_share) as unplaced_share
    from {{ ref('stg_daily_landings') }} as days
    left join {{ ref('fishing_season') }} as seasons using (year, area)
    where area is not null
    group by all
),

spellings as (
    select
        label_key(area) as area_key,
        min(area) as area
    from landed
    group by area_key
),

zones as (
    select
        quotas.year,
        coalesce(spellings.area, quotas.area) as area,
        quotas.quota_t,
        quotas.landings_t as official_t,
        {% if stock == 'all' %}
            true as is_in_stock,
        {% else %}
            list_has_any(
                quotas.members,
                list_transform({{ list_literal(stock, 'varchar') }}, name -> label_key(name))
            ) as is_in_stock,
        {% endif %}
        {{ known_t() }} as logged_t,
        {{ is_part() }} as is_part,
        list(landed.area order by landed.area) filter (landed.area is not null) as logbook_areas
    from quotas
    left join spellings on label_key(quotas.area) = spellings.area_key
    left join landed
        on quotas.year = landed.year and list_contains(quotas.members, label_key(landed.area))
    group by all
    union all by name
    select
        landed.year,
        landed.area,
        landed.is_in_stock,
        {{ known_t() }} as logged_t,
        {{ is_part() }} as is_part,
        [landed.area] as logbook_areas
    from landed
    where
        not exists (
            select 1 from quotas
            where
                quotas.year = landed.year and list_contains(quotas.members, label_key(landed.area))
        )
    group by landed.year, landed.area, landed.is_in_stock
    having logged_t is not null
)

select
    year,
    area,
    is_in_stock,
    quota_t,
    coalesce(official_t, if(is_part, null, logged_t)) as landings_t,
    case
        when official_t is not null then 'quotas'
        when is_part then 'part'
        when logged_t is not null then 'logbooks'
    end as landings_source,
    landings_t / nullif(quota_t, 0) as share_of_quota,
    logbook_areas,
    logged_t,
    official_t is null and year in (
        select landed.year from landed
        where landed.is_open
    ) as is_open
from zones
order by area, year
