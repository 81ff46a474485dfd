"""Standardised catch per trap from ZIFF files and logbooks."""

from collections.abc import Set

from warehouse.methods.cpue.settings import CpueSettings
from warehouse.methods.cpue.tables import TABLES
from warehouse.running.job import Job
from warehouse.settings import Settings
from warehouse.settings.sections.fishery import FisherySettings
from warehouse.settings.sections.region import RegionSettings
from warehouse.settings.sections.run import RunSettings


def _missing(available: Set[str], settings: Settings) -> str | None:
    return (
        None if available & {"ziff", "logbooks"} else "`opilio load ziff` or `opilio load logbooks`"
    )


CPUE = Job(
    name="cpue",
    summary="standardised catch per trap",
    entry="warehouse.methods.cpue.run:run",
    inputs=("ziff", "logbooks"),
    missing=_missing,
    models=("annual_landings", "landings_by_gear", "fishing_season", "soak_catch_rate"),
    tables=TABLES,
    sections=(RunSettings, RegionSettings, FisherySettings, CpueSettings),
    also_reads=("polygons:fishing",),
    disclosure="warehouse.methods.cpue.disclosure:disclose",
    series="""select *, 'standardised' as series, standardised as estimate, 'relative' as unit
        from results.cpue_index""",
    needs_spatial=False,
    has_quick_fits=True,
)
JOBS = (CPUE,)
