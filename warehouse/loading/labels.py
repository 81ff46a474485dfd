"""Gives the rows of a file the survey or the stock that --survey or --stock names."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.spec import KEPT_TABLE, FileKind, ReadOptions
from warehouse.errors import OpilioError
from warehouse.settings.stocks import DEFAULT
from warehouse.store.tables import fetch_value, quote_text

# With no survey, a row of these serves every survey that has none of its own.
SHARED_BY_SURVEYS = ("strata", "haul_strata", "grid")


def labelled_rows(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> str:
    """The staged rows, as SQL that follows "select"."""
    if (label := kind.label) is None:
        return f"* from {KEPT_TABLE}"
    given = getattr(options, label)
    if given is not None and not given.strip():
        raise OpilioError(f"--{label} is empty. Give the {label}'s name, or leave it out.")
    gap = f"select min(line) filter ({label} is null) from {KEPT_TABLE} having count({label}) > 0"
    may_lack = given is not None or kind.table in SHARED_BY_SURVEYS or options.plain
    if not may_lack and (line := fetch_value(connection, gap)):
        raise OpilioError(
            f"{path.name}, line {line}: the {label} is empty, though other rows name one. Nothing "
            f"was loaded. Fill it in, or name it with --{label}."
        )
    name = f"coalesce({label}, {quote_text((given or DEFAULT).strip())})"
    return f"* replace (if(lower({name}) = '{DEFAULT}', null, {name}) as {label}) from {KEPT_TABLE}"
