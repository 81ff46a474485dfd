-- One row per catch, haul or set loaded, with its category, amounts and position in degrees.
with of_any_layout as (
    select
        *,
        'catches' as layout
    from {{ source('survey', 'catches') }}
    union all by name
    select * from {{ ref('stg_catch_layouts') }}
),

dated as (
    select catches.* replace (coalesce(catches.year, tow_days.survey_year) as year)
    from of_any_layout as catches
    left join {{ ref('stg_tow_days') }} as tow_days using (date)
),

loaded as (
    select
        * replace (
            coalesce(year, year(date))::integer as year,
            {{ without_padding('stratum') }} as stratum,
            -- A position that came by --crs has its sign.
            if(
                x is not null and abs(longitude) <= 180,
                longitude,
                {{ signed_longitude('longitude', 'latitude') }}
            ) as longitude,
            position_degrees(latitude) as latitude,
            coalesce(swept_area_m2, swept_area_km2 * 1e6) as swept_area_m2,
            coalesce(density_t_per_km2, density_kg_per_km2 / 1000) as density_t_per_km2
        ),
        longitude is not null and latitude is not null as has_position,
        {{ is_valid_tow() }} as is_valid,
        concat_ws('|', sex, maturity, net, part) as which_part,
        -- Other species stay for now, since their rows show where tows were made.
        {% if setting('stock.species') -%}
            species is null or {{ is_among('species', setting('stock.species')) }} as is_of_stock,
            1 as n_species
        {%- else -%}
            true as is_of_stock,
            count(distinct label_key(species)) over (partition by category) as n_species
        {%- endif %}
    from dated
),

named as (
    select
        * replace (
            coalesce(
                if(n_species > 1, nullif(concat_ws(' ', species, category), ''), category),
                {{ 'null' if setting('stock.species') else 'species' }},
                'all'
            ) as category
        ),
        {{ 'label_key(species)' if setting('stock.species') else 'null' }} as species_key,
        layout <> 'catches'
        or year not in (select tows.year from {{ ref('stg_tows') }} as tows) as stands_alone
    from loaded
),

repeated as (
    select
        *,
        -- With no tow number, a category's second row at one place is a second tow there.
        if(tow_number is null, row_number() over (
            partition by
                layout, year, date, vessel, tow_id, stratum, longitude, latitude, category,
                species_key, which_part, is_valid
            order by depth_m, swept_area_m2, load_id, line
        ), 1) as visit,
        count(distinct row(stratum, longitude, latitude)) over (
            partition by year, date, vessel, tow_number, tow_id, category, species_key
        ) as n_places
    from named
),

placed as (
    select
        *,
        -- Where a year's numbers tell its tows apart, two files may round a position differently.
        if(
            tow_number is not null and max(n_places) over (partition by year) = 1,
            null,
            (stratum, longitude, latitude)
        ) as place
    from repeated
),

numbered as (
    select
        *,
        dense_rank() over (
            order by layout, year, date, vessel, tow_number, tow_id, place, visit, is_valid
        ) as nth_tow
    from placed
),

-- The nets of a tow add up, and so do their swept areas.
nets as (
    select
        nth_tow,
        net,
        max(swept_area_m2) as net_m2,
        if(count(net_m2) over tow = count(*) over tow, sum(net_m2) over tow, null) as tow_m2,
        coalesce(net_m2 / nullif(tow_m2, 0), 1 / count(*) over tow) as share_of_tow
    from numbered
    where net is not null
    group by nth_tow, net
    window tow as (partition by nth_tow)
),

with_nets as (
    select
        numbered.*,
        nets.tow_m2,
        nets.share_of_tow
    from numbered
    left join nets using (nth_tow, net)
)

select
    year,
    date,
    vessel,
    tow_number,
    tow_id,
    if(stands_alone, nth_tow, null) as own_tow,
    stratum,
    longitude,
    latitude,
    has_position,
    depth_m,
    bottom_temperature_c,
    if(net is null, swept_area_m2, tow_m2) as swept_area_m2,
    is_valid,
    quality,
    which_part,
    pots,
    hours_fished,
    species,
    category,
    case
        when false then null
        {%- for name, unit in setting('survey.catch_units').items() %}
            when label_key(category) = label_key({{ text_literal(name) }})
                then {{ text_literal(unit) }}
        {%- endfor %}
        when
            count(coalesce(weight_kg, density_t_per_km2)) over (partition by category, is_of_stock)
            > 0 then 't'
        else 'crabs'
    end as unit,
    count as n_crabs,
    weight_kg * 1000 as weight_g,
    density_count_per_km2 * coalesce(share_of_tow, 1) as density_count_per_km2,
    density_t_per_km2 * coalesce(share_of_tow, 1) as density_t_per_km2,
    is_of_stock,
    layout,
    load_id,
    line
from with_nets
