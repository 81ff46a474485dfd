-- One row per logbook file and gear as it is written there, with the gear's code.
with written as (
    select distinct
        logbooks.load_id,
        logbooks.gear
    from {{ source('fishery', 'logbooks') }} as logbooks
    inner join {{ ref('stg_logbook_species') }} as known
        on logbooks.species is not distinct from known.species
    where known.is_assessed and logbooks.vessel_id is not null
),

-- Where every gear is used, one with a name and no code is given a code.
gears as (
    select
        gear,
        coalesce(try_cast(gear as bigint), {{ look_up('gear', 'fishery.gear_names', 'bigint') }})
            as known_code,
        if(
            known_code is null and {{ (setting('fishery.gear_codes') == 'all') | lower }},
            1000 + dense_rank() over (partition by known_code order by label_key(gear)),
            known_code
        ) as code,
        if(known_code is null, min(gear) over (partition by label_key(gear)), null)
            as gear_name
    from (
        select distinct gear from written
        where gear is not null
    ) as names
)

select
    written.load_id,
    written.gear,
    gears.code,
    gears.gear_name,
    count(written.gear) over (partition by written.load_id) = 0 as is_gear_assumed
from written
left join gears using (gear)
