{# The rows for which `holds` is false or NULL. #}
{% test every_row(model, holds) %}
    select * from {{ model }} where ({{ holds }}) is not true
{% endtest %}
