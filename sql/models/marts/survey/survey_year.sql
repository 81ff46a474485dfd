-- One row per year with tows or crabs, and how well the two kinds of file fit together.
with tows as (
    select * from {{ ref('survey_tow') }}
),

crabs_by_tow as (
    select
        year,
        date,
        tow_number,
        count(*) as n_records,
        count_if(has_implausible_width) as n_implausible_widths
    from {{ ref('survey_crab') }}
    group by all
),

tow_keys as (
    select
        date,
        tow_number,
        bool_or(excluded_reason is null) as is_used,
        count(*) as n_tows
    from tows
    group by all
),

days as (
    select
        date,
        sum(tow_keys.n_tows) as n_tows,
        count_if(tow_keys.is_used) as n_tows_used,
        sum(crabs_by_tow.n_records) as n_crab_records,
        -- One or two empty tows can be a whole day's work; three suggest a gap in the crab file.
        count(crabs_by_tow.n_records) = 0 and count_if(tow_keys.is_used) >= 3 as is_gap,
        sum(crabs_by_tow.n_records) filter (tow_keys.is_used) as n_crabs_in_used_tows,
        sum(crabs_by_tow.n_records) filter (tow_keys.n_tows is null) as n_crabs_without_tow,
        sum(crabs_by_tow.n_implausible_widths) as n_implausible_widths
    from tow_keys
    full join crabs_by_tow using (date, tow_number)
    group by all
)

select
    year(date)::integer as year,
    coalesce(sum(n_tows), 0)::integer as n_tows,
    coalesce(sum(n_tows_used), 0)::integer as n_tows_used,
    coalesce(sum(n_tows_used) filter (is_gap), 0)::integer as n_tows_on_days_without_crabs,
    coalesce(sum(n_crab_records), 0)::integer as n_crab_records,
    coalesce(sum(n_crabs_without_tow), 0)::integer as n_crabs_without_tow,
    coalesce(sum(n_implausible_widths), 0)::integer as n_implausible_widths,
    sum(n_crabs_in_used_tows) is not null as has_crab_data
from days
group by all
