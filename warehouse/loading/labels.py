"""Gives a file's rows their survey or stock, and their labels the workspace's spellings."""

import unicodedata
from pathlib import Path

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.labels import respelled, respellings
from loaders.roles import labels_of
from loaders.spec import KEPT_TABLE, FileKind, ReadOptions
from warehouse.errors import OpilioError
from warehouse.settings.stocks import DEFAULT
from warehouse.store.tables import fetch_value, quote_text

# With no survey, a row of these serves every survey that has none of its own.
SHARED_BY_SURVEYS = ("strata", "haul_strata", "grid")


def labelled_rows(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> str:
    """The staged rows, as SQL that follows "select".

    A label that a load already has is spelt as it is there, so that every join is on equal texts.
    """
    rows = f"(select {_with_survey_or_stock(connection, kind, path, options)})"
    columns = {name: name for name in labels_of(kind)}
    if kind.has_geometry and options.set_name == "strata":
        columns["name"] = "stratum"
    lists = ", ".join(f"list(distinct {name}) filter ({name} is not null)" for name in columns)
    texts = connection.execute(f"select {lists} from {rows}").fetchall()[0] if columns else ()
    changes = []
    for (column, label), written in zip(columns.items(), texts, strict=True):
        if not written:
            continue
        spellings = respellings(connection, f"select {column}, line from {rows}", _known(label))
        if label == "survey":  # The settings and the commands name it too.
            tidy = {text: unicodedata.normalize("NFKC", text).strip(" .,;:") for text in written}
            spellings = {a: b for a, b in tidy.items() if b and a != b} | spellings
        if spellings:
            changes.append(f"{respelled(column, spellings)} as {column}")
    return f"* replace ({', '.join(changes)}) from {rows}" if changes else f"* from {rows}"


def known_spelling(connection: DuckDBPyConnection, label: str, text: str) -> str:
    return respellings(connection, f"select {quote_text(text)}, 0", _known(label)).get(text, text)


def _known(label: str) -> str:
    """A query for the spellings of the loads that are current, or could become so again."""
    selects = [
        f"select distinct {label}, load_id from {{schema}}.{kind.table}"
        for kind in all_kinds().values()
        if label in labels_of(kind) and kind.name != "corrections"
    ]
    if label == "stratum":
        selects.append("select name, load_id from {schema}.polygons where polygon_set = 'strata'")
    rows = " union all ".join(s.format(schema=x) for s in selects for x in ("raw", "superseded"))
    return f"from ({rows}) anti join (from meta.loads where status = 'withdrawn') using (load_id)"


def _with_survey_or_stock(
    connection: DuckDBPyConnection, kind: FileKind, path: Path, options: ReadOptions
) -> str:
    if (label := kind.label) is None:
        return f"* from {KEPT_TABLE}"
    given = getattr(options, label)
    if given is not None and not given.strip():
        raise OpilioError(f"--{label} is empty. Give the {label}'s name, or leave it out.")
    gap = f"select min(line) filter ({label} is null) from {KEPT_TABLE} having count({label}) > 0"
    may_lack = given is not None or kind.table in SHARED_BY_SURVEYS or not options.may_refuse
    if not may_lack and (line := fetch_value(connection, gap)):
        raise LoadError(
            f"{path.name}, line {line}: the {label} is empty, though other rows name one. Nothing "
            f"was loaded. Fill it in, or name it with --{label}."
        )
    name = f"coalesce({label}, {quote_text((given or DEFAULT).strip())})"
    return f"* replace (if(lower({name}) = '{DEFAULT}', null, {name}) as {label}) from {KEPT_TABLE}"
