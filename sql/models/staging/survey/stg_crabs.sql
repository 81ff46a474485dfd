-- One row per crab record loaded, and whether it is of the species that is assessed.
with judged_crabs as (
    select
        crabs.*,
        judged.is_listed,
        judged.is_assessed
    from {{ source('survey', 'crabs') }} as crabs
    inner join {{ ref('stg_crab_species') }} as judged
        on crabs.species is not distinct from judged.written_as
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
