-- One row, which the run labels with its stock and survey. None if no tow is loaded.
{% set names = setting('survey_names') %}
select
    nullif({{ text_literal(names.name_en) }}, '') as name_en,
    nullif({{ text_literal(names.name_fr) }}, '') as name_fr,
    min(year) as first_year,
    max(year) as last_year
from {{ ref('stg_survey_tows') }}
having count(*) > 0
