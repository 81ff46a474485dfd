{# A spreadsheet or a shapefile may write stratum 415 as 415.0 or 0415. #}
{% macro combined_stratum_label(label) -%}
    regexp_replace({{ label }}, '^0*(\d+)([.,]0+)?$', '\1')
{%- endmacro %}
