-- One row per survey of the stock.
select
    survey,
    name_en,
    name_fr,
    first_year,
    last_year
from {{ ref('stg_survey') }}
