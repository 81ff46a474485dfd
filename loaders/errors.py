"""The error that every loader raises for a file it cannot use."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

# What is wrong with the machine, and not with the file.
_MACHINE_ERRORS = (
    *(OSError, MemoryError, duckdb.IOException, duckdb.OutOfMemoryException),
    *(duckdb.InterruptException, duckdb.FatalException, duckdb.TransactionException),
)


class LoadError(Exception):
    """A whole file is refused. The message gives the file, the line, the cause and the remedy."""


@contextmanager
def refusing_on_error(file_name: str) -> Iterator[None]:
    """Refuses the file for any error that no reader foresaw: each library has its own."""
    try:
        yield
    except Exception as error:
        is_interrupt = isinstance(error.__cause__ or error.__context__, KeyboardInterrupt)
        if is_interrupt or isinstance(error, (LoadError, *_MACHINE_ERRORS)):
            raise
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:200]
        raise LoadError(
            f"{file_name}: cannot be read ({cause}). It may be damaged, or hold what Opilio does "
            "not know. Get a new copy, or export it in a plainer form, such as CSV or GeoJSON."
        ) from error
