-- One row per crab record loaded, with its weight and maturity.
{% set width_range_mm = setting('survey.carapace_width_range_mm') %}

with crabs as (
    select
        * exclude (carapace_width_mm, weight_g),
        year(date)::integer as year,
        carapace_width_mm as recorded_width_mm,
        case
            when carapace_width_mm between {{ width_range_mm | join(' and ') }}
                then carapace_width_mm
        end as carapace_width_mm
    from {{ source('survey', 'crabs') }}
)

select
    year,
    date,
    tow_number,
    crab_number,
    sex,
    carapace_width_mm,
    recorded_width_mm is not null and carapace_width_mm is null as has_implausible_width,
    chela_height_mm,
    abdomen_width_mm,
    shell_condition,
    egg_colour,
    eggs_remaining,
    gonad_colour,
    missing_legs,
    crab_weight_g(carapace_width_mm) as weight_g,
    case sex
        when 1 then male_is_mature(carapace_width_mm, chela_height_mm)
        when 2 then ({{ setting('survey.female_is_mature') }})
    end as is_mature,
    load_id,
    line
from crabs
