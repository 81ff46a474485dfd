{# A value from the workspace's opilio.toml, such as setting('biomass.grid.cell_km'). In
   Opilio's own models it is that of the stock and survey being rendered.
   While dbt only parses, it is an empty table, which loops and filters accept. #}
{% macro setting(path) %}
    {% if not execute %}
        {{ return({}) }}
    {% endif %}
    {# A run learns from the log which settings each model rests on. #}
    {% if path not in model.setdefault('settings_read', []) %}
        {% do model.settings_read.append(path) %}
        {% do log('Reads the setting ' ~ path, info=true) %}
    {% endif %}
    {% if model.scope %}
        {% set found = namespace(value=model.scope.settings) %}
        {% for key in path.split('.') %}
            {% set found.value = found.value[key] %}
        {% endfor %}
        {# A copy, which the caller may change. #}
        {{ return(fromjson(tojson(found.value))) }}
    {% endif %}
    {% set query = "select json_extract(getvariable('opilio_settings'), '$." ~ path ~ "')" %}
    {% set found = run_query(query)[0][0] %}
    {% if found is none %}
        {{ exceptions.raise_compiler_error(path ~ ' is not a setting.') }}
    {% endif %}
    {{ return(fromjson(found)) }}
{% endmacro %}

{# A setting as a SQL string. #}
{% macro text_literal(value) -%}
    '{{ value | string | replace("'", "''") }}'
{%- endmacro %}

{# A list from the settings, which may be empty, as a SQL list. #}
{% macro list_literal(values, sql_type) -%}
    [{% for value in values %}{{ text_literal(value) }}{{ ', ' if not loop.last }}{% endfor %}]::{{ sql_type }}[]
{%- endmacro %}
