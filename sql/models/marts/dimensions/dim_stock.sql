-- One row, which the run labels with its stock.
{% set stock = setting('stock') %}
select
    nullif({{ text_literal(stock.name_en) }}, '') as name_en,
    nullif({{ text_literal(stock.name_fr) }}, '') as name_fr
