{# A longitude as recorded, in any notation, as signed degrees. #}
{% macro signed_longitude(recorded) -%}
    {%- if setting('region.unsigned_longitude') == 'west' -%}
        -abs(position_degrees({{ recorded }}))
    {%- else -%}
        position_degrees({{ recorded }})
    {%- endif -%}
{%- endmacro %}

{% macro is_in_region(longitude, latitude) -%}
    ({{ longitude }} between {{ setting('region.longitude_range') | join(' and ') }}
    and {{ latitude }} between {{ setting('region.latitude_range') | join(' and ') }})
{%- endmacro %}

{# For a position outside the region: would it be inside with its two numbers exchanged? #}
{% macro why_misplaced(longitude, latitude) -%}
    if({{ is_in_region(
        'sign(' ~ setting('region.longitude_range') | join(' + ') ~ ') * abs(' ~ latitude ~ ')',
        'sign(' ~ setting('region.latitude_range') | join(' + ') ~ ') * abs(' ~ longitude ~ ')'
    ) }}, 'swapped_position', 'outside_region')
{%- endmacro %}

{# A geometry in degrees, in the region's projection and in km. #}
{% macro project_to_km(geometry) -%}
    st_affine(st_transform(
        {{ geometry }}, {{ text_literal(setting('region.geographic_crs')) }},
        {{ text_literal(setting('region.projected_crs')) }}, always_xy := true
    )::geometry, 0.001, 0, 0, 0.001, 0, 0)
{%- endmacro %}

{% macro unproject_from_km(x_km, y_km) -%}
    st_transform(
        st_point(1000 * {{ x_km }}, 1000 * {{ y_km }}), {{ text_literal(setting('region.projected_crs')) }},
        {{ text_literal(setting('region.geographic_crs')) }}, always_xy := true
    )::geometry
{%- endmacro %}

{# One row per place of `points` (x_km, y_km) that has bathymetry near it, with the nearest depth.
   Squares as wide as the search keep the join to a point's own square and the eight around it. #}
{% macro nearest_depth(points, bathymetry) -%}
    {%- set within_km = setting('biomass.grid.bathymetry_within_km') -%}
    select
        place.x_km,
        place.y_km,
        arg_min(sounding.depth_m, (
            (sounding.x_km - place.x_km) ** 2 + (sounding.y_km - place.y_km) ** 2, sounding.depth_m
        )) as depth_m
    from (
        select distinct
            x_km,
            y_km,
            floor(x_km / {{ within_km }}) + east.step as square_x,
            floor(y_km / {{ within_km }}) + north.step as square_y
        from {{ points }}, range(-1, 2) as east (step), range(-1, 2) as north (step)
    ) as place
    inner join {{ bathymetry }} as sounding
        on place.square_x = floor(sounding.x_km / {{ within_km }})
        and place.square_y = floor(sounding.y_km / {{ within_km }})
    where (sounding.x_km - place.x_km) ** 2 + (sounding.y_km - place.y_km) ** 2 <= {{ within_km }} ** 2
    group by place.x_km, place.y_km
{%- endmacro %}
