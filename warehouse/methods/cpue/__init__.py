"""Standardised catch per trap from ZIFF files and logbooks."""

from collections.abc import Set

from warehouse.fishery.inputs import LOGBOOKS
from warehouse.methods.cpue.tables import TABLES
from warehouse.running.job import Job
from warehouse.settings import Settings


def _missing(available: Set[str], settings: Settings) -> str | None:
    has_records = not available.isdisjoint(LOGBOOKS)
    return None if has_records else "`opilio load ziff` or `opilio load logbooks`"


CPUE = Job(
    name="cpue",
    summary="standardised catch per trap",
    entry="warehouse.methods.cpue.run:run",
    inputs=LOGBOOKS,
    missing=_missing,
    models=("annual_landings", "landings_by_gear", "fishing_season", "soak_catch_rate"),
    tables=TABLES,
    disclosure="warehouse.methods.cpue.disclosure:disclose",
    series="""select *, 'standardised' as series, standardised as estimate, 'relative' as unit
        from results.cpue_index where is_open is not true""",
)
JOBS = (CPUE,)
