{# A longitude as recorded, in any notation, as signed degrees. It takes a window over load_id.
   A file that writes minus signs means east by its other longitudes, if the region goes there.
   Beside a `latitude` in decimal degrees, 180 to 360 are degrees east too. #}
{% macro signed_longitude(recorded, latitude='null') -%}
    case
        when {{ recorded }} between 180 and 360 and abs({{ latitude }}) <= 90
            then {{ recorded }} - 360
        {%- if setting('region.unsigned_longitude') == 'west' %}
        when not (
            min({{ recorded }}) over (partition by load_id) < 0
            and {{ is_in_longitudes('position_degrees(' ~ recorded ~ ')', setting('region.longitude_range')) }}
        ) then -abs(position_degrees({{ recorded }}))
        {%- endif %}
        else position_degrees({{ recorded }})
    end
{%- endmacro %}

{# Any number of degrees east, from -180 to 180. #}
{% macro wrapped_longitude(longitude) -%}
    (({{ longitude }}) - 360 * round(({{ longitude }}) / 360))
{%- endmacro %}

{# Across 180° the western limit is the greater. #}
{% macro is_in_longitudes(longitude, limits) -%}
    {%- if limits and limits[0] > limits[1] -%}
        ({{ longitude }} >= {{ limits[0] }} or {{ longitude }} <= {{ limits[1] }})
    {%- else -%}
        ({{ longitude }} between {{ limits | join(' and ') }})
    {%- endif -%}
{%- endmacro %}

{# `region` is [region] by default. The survey's models give survey_region(). #}
{% macro is_in_region(longitude, latitude, region=none) -%}
    {%- set region = region or setting('region') -%}
    ({{ is_in_longitudes(longitude, region.longitude_range or []) }}
    and {{ latitude }} between {{ region.latitude_range | join(' and ') }})
{%- endmacro %}

{# For a position outside the region: would it be inside with its two numbers exchanged, or in
   the other hemisphere? #}
{% macro why_misplaced(longitude, latitude, region=none) -%}
    case
        when {{ is_in_region('-' ~ longitude, latitude, region) }} then 'wrong_longitude_sign'
        {%- for east, north in ((1, 1), (1, -1), (-1, 1), (-1, -1)) %}
        when {{ is_in_region(east ~ ' * ' ~ latitude, north ~ ' * ' ~ longitude, region) }}
            then 'swapped_position'
        {%- endfor %}
        else 'outside_region'
    end
{%- endmacro %}

{# [region], with whatever it leaves to the data taken from staging.stg_region. DuckDB wants a
   projection as a constant, so the row is read while the model is compiled. #}
{% macro survey_region() %}
    {% set region, derived = setting('region'), ref('stg_region') %}
    {% if region.projected_crs == 'auto' or is_whole_globe(region) %}
        {% set row = run_query(in_scope('select projected_crs, west, east, south, north from ' ~ derived))[0] %}
        {% do region.update(
            projected_crs=row[0], longitude_range=[row[1], row[2]], latitude_range=[row[3], row[4]]
        ) %}
    {% endif %}
    {{ return(region) }}
{% endmacro %}

{% macro is_whole_globe(region) %}
    {{ return(region.longitude_range == [-180, 180] and region.latitude_range == [-90, 90]) }}
{% endmacro %}

{# A geometry in degrees, in the region's projection and in km. #}
{% macro project_to_km(geometry, region=none) -%}
    {%- set region = region or survey_region() -%}
    st_affine(st_transform(
        {{ geometry }}, {{ text_literal(region.geographic_crs) }},
        {{ text_literal(region.projected_crs) }}, always_xy := true
    )::geometry, 0.001, 0, 0, 0.001, 0, 0)
{%- endmacro %}

{% macro to_degrees(geometry_km, region=none) -%}
    {%- set region = region or survey_region() -%}
    st_transform(
        st_affine({{ geometry_km }}, 1000, 0, 0, 1000, 0, 0), {{ text_literal(region.projected_crs) }},
        {{ text_literal(region.geographic_crs) }}, always_xy := true
    )::geometry
{%- endmacro %}

{% macro unproject_from_km(x_km, y_km, region=none) -%}
    {{ to_degrees('st_point(' ~ x_km ~ ', ' ~ y_km ~ ')', region) }}
{%- endmacro %}

{# An outline in degrees that is wider than half the globe crosses 180°. This gives the point at
   the mean direction of its vertices, and for any other outline its centroid. #}
{% macro centre_in_degrees(geometry) -%}
    {%- set vertices = 'st_dump(st_points(' ~ geometry ~ '))' -%}
    if(
        st_xmax({{ geometry }}) - st_xmin({{ geometry }}) <= 180,
        st_centroid({{ geometry }}),
        st_point(
            degrees(atan2(
                list_sum([sin(radians(st_x(vertex.geom))) for vertex in {{ vertices }}]),
                list_sum([cos(radians(st_x(vertex.geom))) for vertex in {{ vertices }}])
            )),
            (st_ymin({{ geometry }}) + st_ymax({{ geometry }})) / 2
        )
    )
{%- endmacro %}

{# Needs geometry_always_xy, which every connection sets. #}
{% macro geodesic_area_km2(geometry) -%}
    st_area_spheroid({{ geometry }}) / 1e6
{%- endmacro %}

{# One row per place of `points` (x_km, y_km) that has bathymetry near it, with the nearest depth.
   Squares as wide as the search keep the join to a point's own square and the eight around it. #}
{% macro nearest_depth(points, bathymetry) -%}
    {%- set within_km = setting('biomass.grid.bathymetry_within_km') -%}
    with pairs as (
        select
            place.x_km,
            place.y_km,
            sounding.depth_m,
            (sounding.x_km - place.x_km) * (sounding.x_km - place.x_km)
            + (sounding.y_km - place.y_km) * (sounding.y_km - place.y_km) as squared_km2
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
        where sounding.depth_m is not null and squared_km2 <= {{ within_km }} ** 2
    )

    select
        x_km,
        y_km,
        -- A tie goes to the shallower, so that the order of rows does not matter.
        arg_min(depth_m, (squared_km2, depth_m)) as depth_m
    from pairs
    group by x_km, y_km
{%- endmacro %}
