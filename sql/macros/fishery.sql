{# A logbook position as signed degrees. Digits run together end in hundredths of a minute, as in
   ZIFF, unless only thousandths put them in the region. #}
{% macro logbook_degrees(recorded, axis) -%}
    {%- set is_west = axis == 'longitude' and setting('region.unsigned_longitude') == 'west' -%}
    {%- set signed = '-abs(' ~ recorded ~ ')' if is_west else recorded -%}
    case
        when abs({{ recorded }}) > 18000 and degrees_minutes_to_degrees({{ signed }} / 100)
            between {{ setting('region.' ~ axis ~ '_range') | join(' and ') }}
            then degrees_minutes_to_degrees({{ signed }} / 100)
        else position_degrees({{ signed }})
    end
{%- endmacro %}

{# The value that a table of the settings gives to a text, whatever its case. #}
{% macro look_up(text, path, sql_type) -%}
    case
        {%- for name, value in setting(path).items() %}
            when lower({{ text }}) = lower({{ text_literal(name) }}) then {{ text_literal(value) }}
        {%- endfor %}
        when false then null
    end::{{ sql_type }}
{%- endmacro %}

{# The real vessels behind a group of activities. #}
{% macro real_vessels(condition) -%}
    coalesce(list_sort(list(distinct vessel_id) filter (is_real_vessel and {{ condition }})), [])
{%- endmacro %}

{# The next two are over the columns of raw.logbooks. #}
{% macro logbook_catch_kg() -%}
    {%- set kg_per_lb = 0.45359237 -%}
    coalesce(catch_kg, catch_lb * {{ kg_per_lb }}, catch_weight * if(weight_unit = 'lb', {{ kg_per_lb }}, 1))
{%- endmacro %}

{% macro is_of_the_species() -%}
    (species is null
    or try_cast(species as integer) = {{ setting('fishery.species_code') }}
    or list_contains(
        {{ list_literal(setting('fishery.species_names') | map('lower') | list, 'varchar') }}, lower(species)
    ))
{%- endmacro %}

{# The list of gears whose catch rates count in an area. #}
{% macro gears_used(area) -%}
    case
        {%- for name, codes in setting('fishery.gear_codes_by_area').items() %}
            when {{ area }} = {{ text_literal(name) }} then {{ list_literal(codes, 'bigint') }}
        {%- endfor %}
        when true then {{ list_literal(setting('fishery.gear_codes'), 'bigint') }}
    end
{%- endmacro %}

{% macro is_stock_area(area) -%}
    list_contains({{ list_literal(setting('fishery.stock_areas'), 'varchar') }}, {{ area }})
{%- endmacro %}
