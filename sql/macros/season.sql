{# The Sunday that ends the week of a day. #}
{% macro week_ending(day) -%}
    (({{ day }}) + (7 - isodow({{ day }}))::integer)
{%- endmacro %}

{# A standard deviation that the outliers in question cannot inflate. #}
{% macro robust_sd(value) -%}
    1.4826 * mad({{ value }})
{%- endmacro %}
