-- One row per crab record of the assessed species, with its tow, weight and maturity.
{% set size_range_mm = setting('survey.carapace_width_range_mm') | join(' and ') %}

with matches as (
    select * from {{ ref('stg_tow_matches') }}
    where is_chosen
),

crabs as (
    select
        crabs.* exclude (year, carapace_width_mm, carapace_length_mm, shell_condition),
        -- A survey may run into January, and only its tows may say which year it is of.
        coalesce(tows.year, crabs.year) as year,
        matches.tow_key,
        crabs.carapace_width_mm as recorded_width_mm,
        crabs.carapace_length_mm as recorded_length_mm,
        crabs.shell_condition as recorded_shell_condition,
        if(recorded_width_mm between {{ size_range_mm }}, recorded_width_mm, null)
            as carapace_width_mm,
        if(recorded_length_mm between {{ size_range_mm }}, recorded_length_mm, null)
            as carapace_length_mm,
        recorded_shell_condition
        + if(tows.has_old_shell_scale and recorded_shell_condition in (2, 3), 1, 0)
            as shell_condition
    from {{ ref('stg_crabs') }} as crabs
    left join matches on {{ on_tow_reference('crabs', 'matches') }}
    left join {{ ref('stg_survey_tows') }} as tows on matches.tow_key = tows.tow_key
    where crabs.is_assessed
)

select
    year,
    date,
    tow_number,
    crab_number,
    sex,
    carapace_width_mm,
    sampling_factor > 0 and (
        recorded_width_mm is distinct from carapace_width_mm
        or recorded_length_mm is distinct from carapace_length_mm
    ) as has_implausible_width,
    chela_height_mm,
    abdomen_width_mm,
    shell_condition,
    egg_colour,
    eggs_remaining,
    gonad_colour,
    missing_legs,
    {{ formula_weight_g() }} as weight_g,
    case sex
        when 1 then {{ is_mature_male() }}
        when 2 then ({{ setting('survey.female_is_mature') }})
    end as is_mature,
    load_id,
    line,
    tow_key,
    species,
    carapace_length_mm,
    recorded_shell_condition,
    measured_weight_g,
    sampling_factor
from crabs
