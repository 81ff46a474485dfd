-- One row per code or name that selects the stock's species, or else that its survey files have.
with names as (
    select unnest({{ list_literal(setting('survey.species'), 'varchar') }}) as species
    union all
    select written_as as species from {{ ref('stg_crab_species') }}
    where is_assessed
    union all
    select species from {{ ref('stg_catches') }}
    where is_of_stock
)

select min(names.species) as species
from names
where names.species is not null
group by label_key(names.species)
