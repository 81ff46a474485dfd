"""Landings by zone, beside their quotas."""

from warehouse.running.job import Job, lacking

QUOTAS = Job(
    name="quotas",
    summary="landings by zone, beside their quotas",
    entry="warehouse.methods.quotas.run:run",
    inputs=("quotas",),
    missing=lambda available, _: lacking(available, "quotas"),
    models=("zone_landings", "stock_landings"),
    tables=(),
    disclosure="warehouse.methods.quotas.disclosure:disclose",
)
JOBS = (QUOTAS,)
