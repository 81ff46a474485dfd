-- One row per day whose tows are all of one survey.
-- A survey may run into January, and only its tows may say which year it is of.
select
    date,
    min(year) as survey_year
from {{ ref('stg_tows') }}
where date is not null
group by date
having min(year) = max(year)
