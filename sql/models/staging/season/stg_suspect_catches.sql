-- One row per activity and rule that its catch rate or its dates break.
with activities as not materialized (
    select
        * replace (coalesce(landing_date, landing_month) as landing_date),
        landing_date is not null as is_dated,
        catch_amount / effort as rate
    from {{ ref('fishing_activity') }}
),

fleets as (
    select
        year,
        area,
        gear_code,
        exp(median(ln(rate))) as usual_rate,
        {{ robust_sd('ln(rate)') }} as log_sd
    from activities
    where rate > 0
    group by year, area, gear_code
    having count(*) >= 5
),

lone_days as (
    select landing_date from activities
    group by landing_date
    qualify
        sum(count(*)) over () >= 100
        and sum(count(*)) over (
            order by landing_date
            range between interval 45 days preceding and interval 45 days following
        ) <= 2
),

broken as (
    select
        activities.*,
        'catch_rate' as rule,
        activities.rate as recorded,
        fleets.usual_rate as expected,
        activities.catch_kg * abs(1 - fleets.usual_rate / activities.rate) as at_stake_kg
    from activities
    left join fleets
        on
            activities.year = fleets.year
            and activities.area is not distinct from fleets.area
            and activities.gear_code is not distinct from fleets.gear_code
    -- Poor catches are commoner than rich ones, even on a log scale.
    where
        activities.has_absurd_catch
        or activities.rate > fleets.usual_rate * greatest(4, exp(3.5 * fleets.log_sd))
        or (
            activities.rate > 0
            and activities.rate < fleets.usual_rate / greatest(5, exp(4.5 * fleets.log_sd))
        )
    union all by name
    select
        *,
        'caught_after_landed' as rule
    from activities
    where is_dated and catch_date > landing_date
    union all by name
    select
        activities.*,
        'out_of_season' as rule
    from activities
    semi join lone_days using (landing_date)
)

select
    load_id,
    line,
    rule,
    vessel_id,
    landing_date,
    catch_date,
    recorded,
    expected,
    coalesce(at_stake_kg, catch_kg) / 1000 as at_stake_t
from broken
