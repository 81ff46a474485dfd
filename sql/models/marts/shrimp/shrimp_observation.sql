-- One row per stock, source, year and season with any number: the totals that the model fits.
with numbers as (
    select * from {{ ref('stg_shrimp_numbers') }}
),

classes as (
    select
        stock,
        count(distinct length_mm) as n_classes
    from numbers
    group by stock
),

sample_sizes as (
    select
        stock,
        replace(measure, '_samples', '') as source,
        year,
        season,
        max(value) as n_measured
    from {{ ref('stg_shrimp_seasons') }}
    where measure <> 'effort'
    group by all
),

summed as (
    select
        stock,
        source,
        year,
        season,
        sum(number order by length_mm) filter (length_mm is not null) as males_by_class,
        count(number) filter (length_mm is not null) as n_known,
        count(length_mm) as n_listed,
        bool_or(file_lost_rows) as file_lost_rows,
        {% for stage in ['male', 'primiparous', 'multiparous', 'female'] %}
            max(number) filter (stage = '{{ stage }}' and length_mm is null) as {{ stage }},
        {% endfor %}
        max(number) > 0 as has_shrimp
    from numbers
    group by all
),

judged as (
    select
        summed.*,
        -- A class with no row is a zero, unless it may be a row that the loader set aside.
        summed.n_known = summed.n_listed
        and (summed.n_known = classes.n_classes or not summed.file_lost_rows) as is_whole,
        -- The survey's females are always fitted together; so are all females once they spawn.
        summed.source = 'survey' or summed.season >= 3 as is_pooled,
        case
            when summed.season >= 3 then coalesce(summed.primiparous, 0) + summed.multiparous
            else summed.primiparous + summed.multiparous
        end as both_stages
    from summed
    inner join classes on summed.stock = classes.stock
),

chosen as (
    select
        *,
        coalesce(is_whole and males_by_class > 0, false) as has_lengths,
        coalesce(female > 0 and abs(both_stages / female - 1) > 0.01, false) as stages_differ,
        not is_pooled
        and (coalesce(female, 0) = 0 or coalesce(abs(both_stages / female - 1) <= 0.01, false))
        and coalesce(primiparous, multiparous) is not null as is_by_stage
    from judged
)

select
    chosen.stock,
    chosen.source,
    chosen.year,
    chosen.season,
    case
        when chosen.has_lengths then chosen.males_by_class
        when chosen.male is not null then chosen.male
        when chosen.is_whole then chosen.males_by_class
    end as males,
    case when chosen.is_by_stage then chosen.primiparous end as primiparous,
    case when chosen.is_by_stage then chosen.multiparous end as multiparous,
    case
        when not chosen.is_by_stage
            then coalesce(nullif(chosen.female, 0), chosen.both_stages, chosen.female)
    end as females,
    sample_sizes.n_measured,
    coalesce(chosen.has_shrimp, false) as has_shrimp,
    chosen.has_lengths,
    chosen.n_known > 0 and not chosen.is_whole as has_gaps,
    (chosen.stages_differ and chosen.both_stages > 0)
    or coalesce(
        chosen.has_lengths and chosen.male > 0
        and abs(chosen.males_by_class / chosen.male - 1) > 0.01,
        false
    ) as totals_differ
from chosen
left join sample_sizes using (stock, source, year, season)
