-- One row per way in which a vessel is written, with the one id that it goes by.
with spellings as (
    select distinct
        vessel_id as spelling,
        true as is_in_ziff
    from {{ source('fishery', 'ziff') }}
    union all
    select distinct
        vessel_id as spelling,
        false as is_in_ziff
    from {{ source('fishery', 'logbooks') }}
),

aliased as (
    select
        spelling,
        bool_or(is_in_ziff) as is_in_ziff,
        {{ vessel_alias('spelling') }} as alias_of
    from spellings
    where spelling is not null
    group by spelling
)

select
    spelling,
    -- ZIFF's spelling, else the longest, which has the zeros that a spreadsheet drops.
    first_value(coalesce(alias_of, spelling)) over (
        partition by vessel_key(coalesce(alias_of, spelling))
        order by alias_of is null desc, is_in_ziff desc, length(spelling) desc, spelling asc
    ) as vessel_id,
    alias_of is not null as is_alias
from aliased
