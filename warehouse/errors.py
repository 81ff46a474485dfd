"""Errors that a user can put right, and which of them are no fault of the data."""

import duckdb

LONG_PATHS = (
    "Windows refuses a path of 260 characters or more. Keep the workspace in a folder with a "
    "shorter path, give files shorter names, or have long paths turned on (LongPathsEnabled)."
)
# It keeps room in each folder for a file's short name.
_LONGEST_WINDOWS_FOLDER = 247


class OpilioError(Exception):
    """A request cannot be carried out. The message gives the cause, then the remedy."""


class DamagedDatabaseError(OpilioError):
    """warehouse.duckdb is not a database that Opilio wrote."""


class PassingError(OpilioError):
    """A temporary fault, such as a full disk. The same command may succeed later."""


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


def long_path_remedy(error: BaseException) -> str | None:
    """Windows reports a path over its limit as one that is not there."""
    paths = (getattr(error, name, None) or "" for name in ("filename", "filename2"))
    is_long = max(len(str(path)) for path in paths) > _LONGEST_WINDOWS_FOLDER
    return LONG_PATHS if isinstance(error, FileNotFoundError) and is_long else None
