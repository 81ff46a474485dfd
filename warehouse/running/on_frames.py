"""Gives data frames a job's settings and dbt models, so that both ways give the same numbers."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import duckdb
import jinja2
import pandas as pd
from threadpoolctl import threadpool_limits

from udfs.errors import EstimationError
from udfs.result import ResultT
from warehouse.errors import OpilioError
from warehouse.running.context import JobContext
from warehouse.settings import Settings
from warehouse.store.extensions import OFFLINE_CONFIG
from warehouse.store.tables import Table
from warehouse.store.versions import DBT_PROJECT


@contextmanager
def frame_context(
    section: str, values: Mapping[str, Any], seed: int | None
) -> Iterator[JobContext]:
    """`values` are settings of that section. The rest are those of the preset "none"."""
    given = {"preset": "none", section: values, "run": {} if seed is None else {"seed": seed}}
    try:
        settings = Settings.of(given, "The arguments").checked()
        with duckdb.connect(config=OFFLINE_CONFIG) as connection, threadpool_limits(1, "blas"):
            connection.execute("set enable_progress_bar = false")
            yield JobContext(connection, settings)
    except OpilioError as error:
        raise EstimationError(str(error)) from None


def derive(context: JobContext, model: str, **inputs: pd.DataFrame) -> pd.DataFrame:
    """The rows of a dbt model, with these frames in place of the models that it refers to."""
    folder = DBT_PROJECT / "sql"
    (path,) = folder.glob(f"models/**/{model}.sql")

    macros = (folder / "macros/settings.sql").read_text(encoding="utf-8")
    literals = jinja2.Template(macros, extensions=["jinja2.ext.do"]).module
    query = jinja2.Template(path.read_text(encoding="utf-8")).render(
        vars(literals), ref=str, setting=context.settings.value
    )
    for name, frame in inputs.items():
        context.connection.register(name, frame)
    return context.connection.sql(query).to_arrow_table().to_pandas()


def as_stored(result: ResultT, tables: Mapping[str, Table]) -> ResultT:
    """The result, with each of these attributes in the columns of the job's table."""
    stored: dict[str, Any] = {
        name: getattr(result, name).reindex(columns=table.field_names).infer_objects()
        for name, table in tables.items()
    }
    return replace(result, **stored)
