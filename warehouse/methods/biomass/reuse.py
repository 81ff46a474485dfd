"""Carries over the years whose inputs are those of the last successful run."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.store.tables import Table, fetch_records
from warehouse.store.versions import code_hash, library_versions


def inputs_hash(*inputs: Any) -> str:
    digest = hashlib.sha256()
    for chunk in _chunks((inputs, code_hash(), library_versions())):
        digest.update(len(chunk).to_bytes(8, "little") + chunk)
    return digest.hexdigest()[:16]


def carry_over(
    context: JobContext, hashes: Mapping[int, str], fit: Table, kept: Sequence[Table]
) -> set[int]:
    """Write the rows and checks of each unchanged year again. Gives those years.

    `fit` has the hashes of the job's last run, and is one of the tables that are `kept`.
    """
    connection = context.connection
    fits = fetch_records(connection, f"from results.{fit.name}") if context.may_reuse else []
    years = [row["year"] for row in fits if hashes.get(row["year"]) == row["input_hash"]]
    if not years:
        return set()
    for table in kept:
        context.keep(table, years)
    checks = fetch_records(
        connection,
        """select check_name as name, status, message, year, subject, value, effect_t
        from meta.checks where run_id = ? and list_contains(?, year)""",
        fits[0]["run_id"],
        years,
    )
    context.record(Check(**check) for check in checks)
    return set(years)


def _chunks(value: Any) -> Iterator[bytes]:
    """Equal values give equal bytes, which pickle does not promise."""
    if isinstance(value, pd.DataFrame):
        yield pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes()
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _chunks([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _chunks(list(value.items()))
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items".encode()
        for item in value:
            yield from _chunks(item)
    else:
        yield repr(value).encode()
