-- One row per stratum of the survey that lies outside the stock's areas.
select distinct
    coalesce({{ combined_label('stratum') }}, concat_ws('/', area, depth_class)) as stratum
from {{ source('survey', 'other_strata') }}
