"""Landings by zone, beside their quotas."""

from collections.abc import Set

from warehouse.fishery.inputs import LANDINGS_INPUTS
from warehouse.running.job import Job, lacking
from warehouse.settings import Settings


def _missing(available: Set[str], settings: Settings) -> str | None:
    """An office's front page gives each stock's landings, whether or not it has a quota."""
    has_landings = bool(settings.stocks) and not available.isdisjoint(LANDINGS_INPUTS)
    return None if has_landings else lacking(available, "quotas")


QUOTAS = Job(
    name="quotas",
    summary="landings by zone, beside their quotas",
    entry="warehouse.methods.quotas.run:run",
    inputs=("quotas",),
    missing=_missing,
    models=("zone_landings", "stock_landings"),
    tables=(),
    disclosure="warehouse.methods.quotas.disclosure:disclose",
)
JOBS = (QUOTAS,)
