{# Some files mark an empty tow with a record that has nothing in it. #}
{% macro is_counted_crab() -%}
    sampling_factor > 0 and coalesce(sex, carapace_width_mm, carapace_length_mm) is not null
{%- endmacro %}

{# CTEs that end in `shares`: the crabs that count, each with how many it stands for. #}
{% macro crab_shares() %}
crabs as (
    select
        *,
        floor(carapace_width_mm / 5) as width_class
    from {{ ref('survey_crab') }}
    where {{ is_counted_crab() }}
),

{% if setting('survey.unknown_maturity') == 'impute' %}
    with_mature_share as (
        select
            *,
            sum((sampling_factor * is_mature::integer)::decimal(28, 9)) over alike
            / sum(sampling_factor::decimal(28, 9)) filter (is_mature is not null) over alike
                as mature_share
        from crabs
        window alike as (partition by year, sex, width_class)
    ),

    -- A male of unknown maturity becomes two fractions of a crab, one mature and one not.
    shares as (
        select
            crab.* exclude (is_mature),
            coalesce(crab.is_mature, guess.is_mature) as is_mature,
            crab.sampling_factor * case guess.is_mature
                when true then crab.mature_share
                when false then 1 - crab.mature_share
                else 1
            end as share
        from with_mature_share as crab
        left join (values (true), (false)) as guess (is_mature)
            on crab.sex = 1 and crab.is_mature is null and crab.mature_share is not null
    )
{% else %}
    shares as (
        select
            *,
            sampling_factor as share
        from crabs
    )
{% endif %}
{% endmacro %}
