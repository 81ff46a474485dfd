select
    load_id,
    line
from {{ source('survey', 'tows') }} as loaded
full join {{ ref('survey_tow') }} as derived using (load_id, line)
group by all
having count(loaded.date) <> 1 or count(derived.date) <> 1
