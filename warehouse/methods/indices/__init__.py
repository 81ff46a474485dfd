"""Puts the indices that were made elsewhere beside Opilio's own, in results.index_series."""

from warehouse.running.job import Job, lacking
from warehouse.store.tables import Field, Table

OUTSIDE_INDEX = Table(
    "outside_index",
    "One row per series, area and year of the indices files that has an estimate.",
    (
        Field("series", "VARCHAR", "Its name in the file, or index."),
        Field("area", "VARCHAR", "What it covers, or all."),
        Field("year", "INTEGER", "Year of the survey or of the fishery."),
        Field("estimate", "DOUBLE", "The index, in its unit."),
        Field("se", "DOUBLE", "Its standard error: as given, else from the CV or the interval."),
        Field("ci_low", "DOUBLE", "Lower limit of its 95% interval: as given, else lognormal."),
        Field("ci_high", "DOUBLE", "Upper limit of that interval."),
        Field("unit", "VARCHAR", "As the file gives it, or relative if it gives none."),
    ),
)
INDICES = Job(
    name="indices",
    summary="indices that were made elsewhere",
    entry="warehouse.methods.indices.run:run",
    inputs=("indices",),
    missing=lambda available, _: lacking(available, "indices"),
    models=(),
    tables=(OUTSIDE_INDEX,),
    series="from results.outside_index",
)
JOBS = (INDICES,)
