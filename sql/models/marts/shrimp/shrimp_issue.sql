-- One row per fault or gap in a stock's inputs. A stock with a fail is not assessed.
{% set when = "'season ' || season || ' of ' || year" %}
with numbers as (
    select * from {{ ref('stg_shrimp_numbers') }}
),

observations as (
    select * from {{ ref('shrimp_observation') }}
),

effort as (
    select * from {{ ref('shrimp_effort') }}
),

records as (
    select
        source as input,
        stock,
        year,
        season,
        stage,
        length_mm,
        load_id,
        file_name,
        line
    from numbers
    union all by name
    select
        replace(measure, '_', '-') as input,
        stock,
        year,
        season,
        load_id,
        file_name,
        line
    from {{ ref('stg_shrimp_seasons') }}
),

inputs as (
    select unnest(['catch', 'survey', 'effort', 'catch-samples', 'survey-samples']) as input
),

stocks as (
    select
        stock,
        list(distinct input) as loaded
    from records
    group by stock
),

file_classes as (
    select
        stock,
        load_id,
        file_name,
        list(distinct length_mm order by length_mm) as classes
    from numbers
    where length_mm is not null
    group by all
),

class_widths as (
    select
        stock,
        length_mm,
        length_mm - lag(length_mm) over (partition by stock order by length_mm) as width_mm
    from numbers
    where length_mm is not null
    group by stock, length_mm
),

repeats as (
    select
        stock,
        input,
        year,
        season,
        stage,
        length_mm,
        string_agg(file_name || ', line ' || line, ' and ' order by load_id, line) as places
    from records
    group by all
    having count(*) > 1
),

catch as (
    select
        observations.*,
        effort.effort,
        effort.is_given
    from observations
    left join effort using (stock, year, season)
    where observations.source = 'catch' and observations.has_shrimp
),

-- The seasons in which each source should have numbers.
expected as (
    select
        stock,
        'catch' as source,
        year,
        season
    from effort
    where effort > 0
    union distinct
    select
        effort.stock,
        observations.source,
        effort.year,
        effort.season
    from effort
    inner join observations using (stock, season)
    where observations.source = 'survey' and observations.has_shrimp
),

seasons as (
    select
        expected.*,
        seen.* exclude (stock, source, year, season),
        case
            when seen.has_shrimp is not true then 'no_numbers'
            when seen.has_gaps then 'incomplete_lengths'
            when not seen.has_lengths then 'no_lengths'
            when coalesce(seen.n_measured, 0) = 0 then 'no_sample_size'
        end as gap
    from expected
    left join observations as seen using (stock, source, year, season)
),

failures as (
    select
        stocks.stock,
        1 as priority,
        'missing_input' as issue,
        null::bigint as year,
        'Nothing of shrimp-' || inputs.input || ' is loaded for this stock. Load it with --stock "'
        || stocks.stock || '", or correct the stock''s name.' as message
    from stocks
    inner join inputs on not list_contains(stocks.loaded, inputs.input)
    union all
    select
        one.stock,
        2 as priority,
        'length_classes' as issue,
        null as year,
        'The length classes differ between files: ' || one.file_name || ' has '
        || list_filter(one.classes, x -> not list_contains(other.classes, x))[1]
        || ' mm, which ' || other.file_name || ' lacks. Give every file the same classes, with '
        || 'zeros where there were no shrimp.' as message
    from file_classes as one
    inner join file_classes as other
        on one.stock = other.stock and not list_has_all(other.classes, one.classes)
    qualify row_number() over (partition by one.stock order by one.load_id, other.load_id) = 1
    union all
    select
        stock,
        3 as priority,
        'length_class_widths' as issue,
        null as year,
        'The length classes are not evenly spaced: there is a step of ' || round(max(width_mm), 3)
        || ' mm before ' || arg_max(length_mm, (width_mm, length_mm)) || ' mm, and of '
        || round(min(width_mm), 3) || ' mm elsewhere. List every class, even if empty.' as message
    from class_widths
    group by stock
    having max(width_mm) > 1.02 * min(width_mm)
    union all
    select
        stock,
        4 as priority,
        'repeated_rows' as issue,
        year,
        'shrimp-' || input || ' gives ' || {{ when }} || ' more than once: ' || min(places)
        || '. Keep one, and load the file again.' as message
    from repeats
    group by stock, input, year, season
    union all
    select
        stock,
        5 as priority,
        'catch_without_effort' as issue,
        year,
        'There is a catch in ' || {{ when }} || ', but no effort. Load its effort.' as message
    from catch
    where coalesce(effort, 0) = 0
    union all
    select
        stock,
        6 as priority,
        'year_without_effort' as issue,
        year,
        'No effort is given for ' || year || '. Load it, as zeros if nobody fished.' as message
    from effort
    group by stock, year
    having not bool_or(is_given)
),

warnings as (
    select
        stock,
        gap as issue,
        year,
        'The ' || source || ' of season ' || season || case gap
            when 'no_numbers' then ' is missing or zero, so nothing is fitted to it.'
            when 'incomplete_lengths'
                then ' has length classes that are blank or were set aside, so none is fitted.'
            when 'no_lengths' then ' has no lengths, so only its totals are fitted.'
            else ' has no sample size, so only its totals are fitted.'
        end as message
    from seasons
    where gap is not null
    union all
    select
        stock,
        'total_left_out' as issue,
        year,
        'The ' || source || ' of season ' || season || ' has a total of males or females that '
        || 'is missing or zero, and is not fitted. The others are.' as message
    from seasons
    where
        has_shrimp
        and (males > 0 and (females > 0 or primiparous > 0 and multiparous > 0)) is not true
    union all
    select
        stock,
        'totals_differ' as issue,
        year,
        'In the ' || source || ' of season ' || season || ', a total is not the sum of its parts. '
        || 'Males are fitted by their length classes, and females by their total.' as message
    from observations
    where totals_differ
    union all
    select
        stock,
        'effort_not_given' as issue,
        year,
        'Season ' || season || ' has no effort and no catch, and counts as unfished.' as message
    from effort
    qualify not is_given and max(effort) over (partition by stock, season) > 0
    union all
    select
        stock,
        'survey_outside_years' as issue,
        year,
        'The survey of season ' || season || ' is left out: the year has no effort.' as message
    from observations
    left join effort using (stock, year, season)
    where observations.source = 'survey' and observations.has_shrimp and effort.effort is null
)

select
    stock,
    'fail' as status,
    priority,
    issue,
    year,
    message
from failures
union all
select
    stock,
    'warn' as status,
    9 as priority,
    issue,
    year,
    message
from warnings
