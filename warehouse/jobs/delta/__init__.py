"""The Bayesian delta-GLM index, for surveys with many empty hauls."""

from warehouse.jobs.delta.tables import TABLES
from warehouse.jobs.spec import Job, lacking
from warehouse.settings.sections.delta import DeltaSettings

DELTA = Job(
    name="delta",
    summary="Bayesian delta-GLM index",
    entry="warehouse.jobs.delta.run:run",
    inputs=("hauls", "haul-strata"),
    missing=lambda available, _: lacking(available, "hauls", "haul-strata"),
    models=("delta_cell",),
    tables=TABLES,
    sections=(DeltaSettings,),
    public_marts=("delta_haul", "delta_cell"),
)
JOBS = (DELTA,)
