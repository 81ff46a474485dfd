"""Errors that a user can put right, and which of them are no fault of the data."""

import duckdb


class OpilioError(Exception):
    """A request cannot be carried out. The message gives the cause, then the remedy."""


class DamagedDatabaseError(OpilioError):
    """warehouse.duckdb is not a database that Opilio wrote."""


class PassingError(OpilioError):
    """A fault of the moment, such as a full disk. The same command may succeed later."""


class WorkspaceBusyError(PassingError):
    """Another program holds the workspace."""


def is_interrupt(error: BaseException) -> bool:
    """DuckDB turns a Ctrl-C during a query into an error of its own."""
    causes = (error, error.__cause__, error.__context__)
    return any(isinstance(cause, KeyboardInterrupt | duckdb.InterruptException) for cause in causes)


def is_passing(error: BaseException) -> bool:
    """Whether to stop and change nothing, rather than blame a file or a job."""
    of_database = (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)
    return isinstance(error, (PassingError, OSError, *of_database)) or is_interrupt(error)
