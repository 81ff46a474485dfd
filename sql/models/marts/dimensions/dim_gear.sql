-- One row per gear of the stock's fishery.
select
    gear_code,
    min(gear_name) as gear_name
from {{ ref('landings_by_gear') }}
where gear_code is not null
group by gear_code
