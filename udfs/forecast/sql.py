"""Quota risk from the stored draws, as SQL table functions."""

from duckdb import DuckDBPyConnection

_MACROS = """
create or replace temp macro risk_of_quota(tonnes, draws := 'results.quota_draws') as table
select
    fishery_year,
    if(tonnes >= 0, tonnes::double, error('risk_of_quota takes tonnes, 0 or more.')) as quota_t,
    avg((tonnes > quota_at_removal_t)::integer) as p_exceed_removal,
    avg((tonnes > quota_at_blim_t)::integer) as p_below_blim,
    avg((tonnes > quota_at_busr_t)::integer) as p_below_busr
from query_table(draws)
group by fishery_year
order by fishery_year;

create or replace temp macro quota_at_risk(chance, draws := 'results.quota_draws') as table
with crossings as (
    select
        fishery_year,
        floor(chance * count(*) + 1e-9)::bigint + 1 as place,
        list_sort(list(quota_at_removal_t))[place] as removal_t,
        list_sort(list(quota_at_blim_t))[place] as blim_t,
        list_sort(list(quota_at_busr_t))[place] as busr_t
    from query_table(draws)
    group by fishery_year
)
select
    fishery_year,
    if(
        chance > 0 and chance < 1,
        chance::double,
        error('quota_at_risk takes a chance between 0 and 1, such as 0.05.')
    ) as risk,
    if(removal_t >= 0, removal_t, null) as quota_for_removal_t,
    if(blim_t >= 0, blim_t, null) as quota_for_blim_t,
    if(busr_t >= 0, busr_t, null) as quota_for_busr_t
from crossings
order by fishery_year
"""


def register(connection: DuckDBPyConnection) -> None:
    connection.execute(_MACROS)
