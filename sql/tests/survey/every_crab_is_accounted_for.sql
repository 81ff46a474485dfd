-- A sum of hashes stands for a set of rows, which spares joining the crabs one by one.
with matches as (
    select * from {{ ref('stg_tow_matches') }}
    where is_chosen
),

loaded as (
    select
        year,
        date,
        vessel,
        tow_number,
        tow_id,
        sum(hash(hash(load_id, line))) as digest,
        count_if(shell_condition in (2, 3)) as n_on_either_scale
    from {{ ref('stg_crabs') }}
    where is_assessed
    group by all
),

both_sides as (
    select
        coalesce(tows.year, loaded.year) as year,
        matches.tow_key,
        loaded.digest,
        if(tows.has_old_shell_scale, loaded.n_on_either_scale, 0) as n_rescaled
    from loaded
    left join matches on {{ on_tow_reference('loaded', 'matches') }}
    left join {{ ref('stg_survey_tows') }} as tows on matches.tow_key = tows.tow_key
    union all
    select
        year,
        tow_key,
        -sum(hash(hash(load_id, line))) as digest,
        -count_if(shell_condition <> recorded_shell_condition) as n_rescaled
    from {{ ref('survey_crab') }}
    group by all
)

select
    year,
    tow_key
from both_sides
group by all
having sum(digest) <> 0 or coalesce(sum(n_rescaled), 0) <> 0
