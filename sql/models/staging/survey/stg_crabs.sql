-- One row per crab record loaded, and whether it is of the species that is assessed.
with listed as (
    select {{ species_key('species') }} as species_key
    from unnest({{ list_literal(setting('survey.species'), 'varchar') }}) as settings (species)
),

written as (
    select
        species,
        bool_or(coalesce(carapace_width_mm, carapace_length_mm) > 0) as is_measured,
        species is null or {{ species_key('species') }} in (select listed.species_key from listed)
            as is_listed
    from {{ source('survey', 'crabs') }}
    group by species
),

judged as (
    select
        species as written_as,
        is_listed,
        -- With no list, or none of its species loaded, all are taken, and a check says so.
        is_listed
        or (select count(*) from listed) = 0
        or bool_or(is_listed and is_measured) over () is not true as is_assessed
    from written
),

judged_crabs as (
    select
        crabs.*,
        judged.is_listed,
        judged.is_assessed
    from {{ source('survey', 'crabs') }} as crabs
    inner join judged on crabs.species is not distinct from judged.written_as
)

select
    coalesce(year, year(date))::integer as year,
    date,
    vessel,
    tow_number,
    tow_id,
    crab_number,
    species,
    is_listed as is_listed_species,
    is_assessed,
    sex,
    carapace_width_mm,
    carapace_length_mm,
    chela_height_mm,
    abdomen_width_mm,
    shell_condition,
    egg_colour,
    eggs_remaining,
    gonad_colour,
    missing_legs,
    nullif(weight_g, 0) as measured_weight_g,
    coalesce(sampling_factor, 1) as sampling_factor,
    load_id,
    line
from judged_crabs
