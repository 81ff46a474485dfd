{# A spreadsheet or a shapefile may write stratum or site 415 as 415.0 or 0415. #}
{% macro combined_label(label) -%}
    regexp_replace({{ label }}, '^0*(\d+)([.,]0+)?$', '\1')
{%- endmacro %}
