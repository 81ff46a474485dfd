-- One row per stratum of the survey that lies outside the stock's areas.
select distinct
    coalesce({{ without_padding('stratum') }}, concat_ws('/', area, depth_class)) as stratum
from {{ source('survey', 'other_strata') }}
