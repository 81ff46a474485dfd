"""Raw catch rates on a grid of longitude and latitude, for the report's map."""

import pandas as pd

from warehouse.methods.cpue.settings import CpueSettings
from warehouse.running.context import JobContext

_CELLS = """
    with vessels as (
        select year, catch_unit, vessel_id,
            -- The margin keeps a position on a line from falling to either side by rounding.
            floor(longitude * 60 / $minutes + 1e-9) as across,
            floor(latitude * 60 / $minutes + 1e-9) as up,
            sum(catch_amount) as caught, sum(effort) as traps
        from marts.fishing_activity
        where excluded_reason is null and abs(longitude) <= 180 and abs(latitude) <= 90
            and not is_outside_areas
        group by all
    )
    select year, across * $minutes / 60 as west_deg, up * $minutes / 60 as south_deg,
        $minutes / 60 as side_deg,
        if(catch_unit = 'kg', sum(caught) / sum(traps), null) as raw_kg_per_trap,
        if(catch_unit = 'count', sum(caught) / sum(traps), null) as raw_count_per_trap,
        count(*) as n_vessels,
        coalesce(max(caught) / nullif(sum(caught), 0), 0) as top_vessel_share
    from vessels group by year, across, up, catch_unit order by all
"""


def grid_rows(context: JobContext) -> pd.DataFrame:
    minutes = context.settings.section(CpueSettings).map.cell_minutes
    return context.connection.execute(_CELLS, {"minutes": minutes}).df()
