"""A session for the user's own SQL, with Opilio's functions and errors that say what to do."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import duckdb
from duckdb import DuckDBPyConnection

from warehouse.api.write_guard import guarded
from warehouse.errors import OpilioError, is_interrupt
from warehouse.store.functions import register_functions
from warehouse.store.schema import dbt_tables
from warehouse.store.workspace import Workspace


@contextmanager
def sql_session(workspace: Workspace, *, write: bool = False) -> Iterator[DuckDBPyConnection]:
    settings = workspace.settings()
    with (
        workspace.lock() if write else nullcontext(),
        workspace.connect() if write else workspace.read() as connection,
    ):
        register_functions(connection, settings)
        try:
            with stopped_on_interrupt(connection):
                yield guarded(connection) if write else connection
        except duckdb.Error as error:
            raise OpilioError(explain(str(error))) from None


@contextmanager
def stopped_on_interrupt(connection: DuckDBPyConnection) -> Iterator[None]:
    """After Ctrl-C, DuckDB's other threads go on with the query, and closing waits for them."""
    try:
        yield
    except BaseException as error:
        if is_interrupt(error):
            connection.interrupt()
        raise


def explain(message: str) -> str:
    if raised := re.search(r"EstimationError: (.*?)(?:\n\nAt:|$)", message, re.DOTALL):
        return raised[1]
    if "read-only mode" in message:
        return "This statement would change the warehouse. Pass --write if you mean it to."
    absent = re.search(r'Table with name "?(?:\w+\.)?(\w+)"? does not exist', message)
    if absent and absent[1] in {name for _, name in dbt_tables()}:
        return f"{message}\n`opilio run` builds staging and marts from what is loaded."
    return message
