-- One row per tow and category of catches, with its amount or density in the category's unit.
with matches as (
    select * from {{ ref('stg_tow_matches') }}
    where is_chosen
),

catches as (
    select
        catches.*,
        coalesce(own.tow_key, matches.tow_key) as tow_key,
        catches.weight_g / nullif(catches.n_crabs, 0) is not null and catches.weight_g > 0
            as has_both
    from {{ ref('stg_catches') }} as catches
    left join {{ ref('stg_survey_tows') }} as own on catches.own_tow = own.own_tow
    left join matches on {{ on_tow_reference('catches', 'matches') }}
    where catches.is_of_stock
    -- A tow that was tried again may keep its number.
    qualify
        coalesce(own.tow_key, matches.tow_key) is null or catches.is_valid
        or bool_or(catches.is_valid) over (
            partition by coalesce(own.tow_key, matches.tow_key), catches.category
        ) is not true
),

mean_weights as (
    select
        year,
        category,
        sum(weight_g::decimal(28, 6)) / sum(n_crabs::decimal(28, 6)) as mean_weight_g
    from catches
    where has_both and is_valid
    group by all
),

measured as (
    select
        catches.*,
        if(catches.unit = 't', catches.density_t_per_km2, catches.density_count_per_km2) as density,
        if(catches.unit = 't', catches.weight_g / 1e6, catches.n_crabs) as amount,
        case
            when coalesce(density, amount) is not null then null
            when greatest(
                catches.n_crabs, catches.weight_g,
                catches.density_t_per_km2, catches.density_count_per_km2
            ) = 0 then 0
            when catches.unit = 't' then catches.n_crabs * mean_weights.mean_weight_g / 1e6
            else catches.weight_g / mean_weights.mean_weight_g
        end as converted_amount
    from catches
    left join mean_weights using (year, category)
),

summed as (
    select
        year,
        tow_key,
        category,
        unit,
        count(*)::integer as n_rows,
        count(*) > count(distinct row(which_part, species)) as is_repeated,
        -- A sum that lacks a part is unknown.
        if(count(n_crabs) = count(*), sum(n_crabs::decimal(28, 9))::double, null) as n_crabs,
        if(count(weight_g) = count(*), sum(weight_g::decimal(28, 9))::double, null) as weight_g,
        sum(coalesce(amount, converted_amount) order by amount, converted_amount)
        filter (density is null) as amount,
        sum(density order by density) as density_per_km2,
        coalesce(bool_or(converted_amount > 0), false) as is_converted,
        bool_and(coalesce(density, amount, converted_amount) is not null and is_valid is true)
            as has_amounts
    from measured
    group by all
)

select
    * exclude (has_amounts),
    has_amounts and not is_repeated as is_recorded
from summed
-- A category with no value at all in a year was not recorded then.
qualify tow_key is null or bool_or(has_amounts) over (partition by year, category)
