"""Reads the shrimp marts, and reports what was set aside on loading."""

from collections.abc import Iterator

from udfs.checks import Check
from udfs.shrimp.stocks import ShrimpMarts
from warehouse.methods.shrimp import KINDS
from warehouse.running.context import JobContext


def read_marts(context: JobContext) -> ShrimpMarts:
    return ShrimpMarts(
        context.read("marts.shrimp_effort", order_by=("year", "season")),
        context.read("marts.shrimp_observation"),
        context.read("marts.shrimp_length"),
        context.read("marts.shrimp_issue", order_by=("priority", "year", "message")),
    )


def loading_checks(context: JobContext) -> Iterator[Check]:
    query = """select file_name, rows_rejected from meta.loads
        where status = 'current' and rows_rejected > 0 and list_contains(?, kind)
        order by load_id"""
    for file_name, n_rows in context.connection.execute(query, [list(KINDS)]).fetchall():
        message = f"Values set aside on loading, which count as missing: {n_rows:,}."
        yield Check("rows_set_aside", "warn", message, subject=file_name, value=n_rows)
