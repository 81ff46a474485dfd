{% set is_unchosen = setting('fishery.species_code') == 'auto' and not setting('stock.species') %}
select 'ziff' as source
from {{ source('fishery', 'ziff') }}
having {{ is_unchosen | lower }} and count(distinct species_code) > 1
union all
select 'logbooks' as source
from {{ ref('stg_logbook_species') }}
having
    {{ (is_unchosen and not setting('fishery.species_names')) | lower }}
    and count(distinct label_key(species)) > 1
