-- One row per species as the crab files write it, and whether it is the one that is assessed.
with listed as (
    select label_key(species) as species_key
    from unnest({{ list_literal(setting('survey.species'), 'varchar') }}) as settings (species)
),

written as (
    select
        species,
        bool_or(coalesce(carapace_width_mm, carapace_length_mm) > 0) as is_measured,
        species is null or label_key(species) in (select listed.species_key from listed)
            as is_listed
    from {{ source('survey', 'crabs') }}
    group by species
)

select
    species as written_as,
    is_listed,
    -- With no list, or none of its species loaded, all are taken, and a check says so. A declared
    -- stock never takes another species.
    is_listed
    or (select count(*) from listed) = 0
    or (
        bool_or(is_listed and is_measured) over () is not true
        and {{ (not setting('stock.species')) | lower }}
    ) as is_assessed
from written
