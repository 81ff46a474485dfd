"""The rows of a source's query, from PostgreSQL or by ODBC. A result has at least one batch."""

import os
import re
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from decimal import Decimal

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from loaders.table.mapping.typed import sql_names
from warehouse.errors import OpilioError, is_interrupt
from warehouse.settings.sections.load import Source
from warehouse.store.postgres import server_address
from warehouse.store.tables import quote_name, quote_text

Batches = Generator[pa.RecordBatch, None, None]

_BATCH_ROWS = 50_000
_LOGIN_SECONDS = 20
_KEPT_AS_TYPED = {
    "boolean",
    "tinyint",
    "smallint",
    "integer",
    "bigint",
    "date",
    "time",
    "timestamp",
}
# DuckDB would take a numeric's NaN for 0, round a long id, and read the zone UTC+4 as east.
_AS_TEXT_ON_THE_SERVER = {
    **dict.fromkeys(
        ("decimal", "double", "float"), r"regexp_replace({}::text, '\.0+$|(\.\d*[1-9])0+$', '\1')"
    ),
    "timestamp with time zone": "to_json({}) #>> '{{}}'",
}


def postgres_rows(client: DuckDBPyConnection, name: str, source: Source) -> Batches:
    timeout = f"-c statement_timeout={round(1000 * source.timeout_s)}" if source.timeout_s else ""
    address = server_address(source, f"load.sources.{name}", options=timeout)
    # On a line of its own, lest a closing comment swallow what is put after it.
    query = f"({_statement(source)}\n) as source"
    try:
        client.execute(f"attach {quote_text(address)} as pg (type postgres, read_only)")
        described = client.sql(f"from {_asked(f'select * from {query}')}")
        remote, local, places = [], [], [f"c{n}" for n in range(len(described.columns))]
        for place, column, sql_type in zip(places, described.columns, described.types, strict=True):
            remote.append(f"{_AS_TEXT_ON_THE_SERVER.get(sql_type.id, '{}').format(place)} {place}")
            cast = "" if sql_type.id in _KEPT_AS_TYPED else "::varchar"
            local.append(f"{place}{cast} as {quote_name(column)}")
        rows = _asked(f"select {', '.join(remote)} from {query} ({', '.join(places)})")
        reader = client.execute(f"select {', '.join(local)} from {rows}").to_arrow_reader(
            _BATCH_ROWS
        )
        yield pa.RecordBatch.from_pylist([], reader.schema)
        yield from reader
    except (duckdb.Error, OSError, pa.ArrowException) as error:
        if is_interrupt(error):
            raise
        raise _failure(name, str(error), "PGPASSWORD") from None


def odbc_rows(name: str, source: Source) -> Batches:
    """Every value as text, for the reader to judge as it does those of a file."""
    try:
        import pyodbc
    except ImportError as error:
        raise OpilioError(
            f"Source {name} needs an ODBC manager ({error}). Install unixODBC, and the ODBC "
            "driver of your database."
        ) from None
    password = os.environ.get(source.password_variable, "")
    parts = [source.odbc.rstrip("; ") if "=" in source.odbc else f"DSN={source.odbc}"]
    parts += [f"{k}={_braced(v)}" for k, v in (("UID", source.user), ("PWD", password)) if v]
    pyodbc.pooling, is_late = False, threading.Event()

    def cancel() -> None:
        """PostgreSQL's driver, for one, refuses pyodbc's own timeout."""
        is_late.set()
        with suppress(pyodbc.Error):
            cursor.cancel()

    timer = threading.Timer(source.timeout_s, cancel)
    try:
        link = pyodbc.connect(";".join(parts), readonly=True, timeout=_LOGIN_SECONDS)
        # It is closed with no commit, which undoes whatever a query has changed.
        with closing(link):
            cursor = link.cursor()
            if source.timeout_s:
                timer.start()
            cursor.execute(_statement(source))
            if cursor.description is None:
                raise _failure(name, "its query is not a select.", source.password_variable)
            names = sql_names([column[0] for column in cursor.description])
            yield pa.record_batch([pa.array([], pa.string())] * len(names), names)
            while rows := cursor.fetchmany(_BATCH_ROWS):
                texts = [list(map(_as_text, column)) for column in zip(*rows, strict=True)]
                yield pa.record_batch([pa.array(each, pa.string()) for each in texts], names)
            if is_late.is_set():  # A driver may end a cancelled result as if it were whole.
                raise TimeoutError
    except (pyodbc.Error, TimeoutError, ValueError, ArithmeticError, SystemError) as error:
        cause = (
            "it ran past timeout_s." if is_late.is_set() else " ".join(map(str, error.args[-1:]))
        )
        for secret in (_braced(password), password) if password else ():
            cause = cause.replace(secret, "***")
        raise _failure(name, cause, source.password_variable) from None
    finally:
        timer.cancel()


def _statement(source: Source) -> str:
    return source.query.strip().rstrip(";")


def _asked(query: str) -> str:
    return f"postgres_query('pg', {quote_text(query)})"


def _braced(value: str) -> str:
    """Only where it must be, since some drivers know no braces."""
    return value if re.fullmatch(r"[\w#$.-]+", value) else "{" + value.replace("}", "}}") + "}"


def _as_text(value: object) -> str | None:
    if isinstance(value, Decimal):
        return re.sub(r"\.0+$|(\.\d*[1-9])0+$", r"\1", f"{value:f}")
    return None if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _failure(name: str, cause: str, variable: str) -> OpilioError:
    return OpilioError(
        f"Source {name} cannot be read: {' '.join(cause.split())[-400:]} Nothing was loaded. "
        f"Check [load.sources.{name}] in opilio.toml, the account's rights, and the password in "
        f"the environment variable {variable}."
    )
