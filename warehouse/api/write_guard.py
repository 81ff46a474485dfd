"""Refuses SQL that would change Opilio's own schemas: no run would notice the change."""

import logging
import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import cast

import duckdb
from duckdb import DuckDBPyConnection, StatementType

from warehouse.api.guarded_connection import GuardedConnection
from warehouse.errors import OpilioError
from warehouse.store.schema import OPILIOS_SCHEMAS, opilios_tables
from warehouse.store.tables import fetch_value

_READING = (
    *(StatementType.SELECT, StatementType.TRANSACTION, StatementType.CALL, StatementType.EXPORT),
    *(StatementType.ATTACH, StatementType.DETACH, StatementType.LOAD, StatementType.VACUUM),
)
_SCHEMA = rf"""\b({"|".join(OPILIOS_SCHEMAS)})\b"""
_REMEDY = (
    "To change what was loaded, correct the file and load it again, or use `opilio unload`. "
    "Keep tables of your own in schema main, or in one that you create."
)


def guarded(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    wrapped = GuardedConnection(connection, partial(_refuse_writes, connection))
    return cast(DuckDBPyConnection, wrapped)


def _refuse_writes(connection: DuckDBPyConnection, text: str) -> None:
    """Every statement of a script is judged before the first one runs."""
    for query in _statements(text):
        # DuckDB makes several statements of a pivot, and loses their text.
        for kind in {each.type for each in connection.extract_statements(query)} - set(_READING):
            for target in _targets(connection, query, kind):
                raise OpilioError(f"{target} is Opilio's own, and was not changed. {_REMEDY}")


def _statements(text: str) -> list[str]:
    script = text.encode()  # Tokens are placed by their bytes.
    ends = [at for at, _ in duckdb.tokenize(text) if script[at : at + 1] == b";"]
    return [script[a + 1 : b].decode() for a, b in pairwise([-1, *ends, len(script)])]


def _targets(connection: DuckDBPyConnection, query: str, kind: StatementType) -> Iterator[str]:
    """What the statement would change in Opilio's schemas; in doubt, any of them that it names."""
    import sqlglot
    from sqlglot import exp

    if kind == StatementType.SET:
        # With one of them as the default schema, a bare table name could be Opilio's.
        if re.search(r"^\W*use\b|\b(schema|search_path)\b", query, re.IGNORECASE | re.MULTILINE):
            yield from (f"Schema {name}" for name in re.findall(_SCHEMA, query.lower()))
        return
    if kind == StatementType.COPY_DATABASE:
        here = fetch_value(connection, "select current_database()")
        yield from re.findall(rf'\bto\s+"?({here})\b', query, re.IGNORECASE)
        return
    if kind in (StatementType.EXPLAIN, StatementType.PREPARE):
        # Only `explain analyze` runs its statement. A prepared one will be run.
        if start := re.search(r"\banaly[sz]e\b|\bprepare\b.*?\bas\b", query, re.I | re.S):
            inner = query[start.end() :].lstrip()
            _refuse_writes(connection, inner.partition(")")[2] if inner[:1] in ",)" else inner)
        return
    logging.getLogger("sqlglot").setLevel(logging.ERROR)
    try:
        tree = sqlglot.parse_one(query, read="duckdb")
    except sqlglot.errors.SqlglotError:
        tree = exp.Command()
    is_export = isinstance(tree, exp.Copy) and not tree.args.get("kind")
    if is_export or isinstance(tree, exp.Query | exp.Pivot):
        return
    written = tree.expressions if isinstance(tree, exp.TruncateTable) else [tree.this]
    if isinstance(tree, exp.Drop):
        written = tree.args.get("tables") or written
    found = [n.find(exp.Table, exp.Column) for n in written if isinstance(n, exp.Expression)]
    if isinstance(tree, exp.Command | exp.Describe) or not found or None in found:
        # What follows these words is only read.
        ends = r"\b(as|pivot)\b" if kind == StatementType.CREATE else r"\bpivot\b"
        query = re.split(ends, query, flags=re.IGNORECASE)[0]
        named = re.findall(rf'{_SCHEMA}"?\s*\.|\bschema\b.*{_SCHEMA}', query.lower())
        yield from (f"Schema {first or second}" for first, second in named)
        return
    is_removal = isinstance(tree, exp.Drop | exp.Alter)
    here = fetch_value(connection, "select current_database()").lower()
    for node in filter(None, found):
        parts = [part.name.lower() for part in node.parts]  # type: ignore[attr-defined]
        schema, *names = parts[parts[0] == here and len(parts) > 1 :]
        is_schema = str(tree.args.get("kind")).lower() == "schema"
        # What a user has put there may still be taken away.
        is_users = bool(names) and is_removal and (schema, names[0]) not in opilios_tables()
        if schema in OPILIOS_SCHEMAS and (is_schema or (names and not is_users)):
            yield ".".join([schema, *names])
