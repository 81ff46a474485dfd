"""The table that says what became of each correction, and a raw table's rows as corrected."""

from collections.abc import Collection

from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.kinds.corrections import CORRECTIONS
from loaders.roles import key_sql
from loaders.spec import FileKind
from warehouse.store.meta import LINE, LOAD_ID
from warehouse.store.tables import Field, Table

# In schema marts. Each load renews it, since it is of no one stock and must not wait for a run.
CORRECTION_STATES = Table(
    "corrections",
    "One row per correction, with whether it applies. Confidential.",
    (
        LOAD_ID,
        Field("file_name", "VARCHAR", "Name of the file of corrections."),
        LINE,
        *(Field(column.name, column.sql_type, column.comment) for column in CORRECTIONS.columns),
        Field("status", "VARCHAR", "applied, unmatched, or overtaken: the value is another now."),
        Field("detail", "VARCHAR", "Why it does not apply."),
    ),
)


def row_key_sql(kind: FileKind) -> str:
    return f"concat_ws('|', {', '.join([*key_sql(kind), kind.species or 'null'])})"


def corrected_columns(connection: DuckDBPyConnection) -> dict[str, list[str]]:
    """By kind that has corrections, the columns whose values they set."""
    query = """select kind,
        coalesce(list_sort(list(distinct column_name) filter (column_name is not null)), [])
        from meta.corrected_rows group by kind"""
    return dict(connection.execute(query).fetchall())


def corrected_rows(kind_name: str, columns: Collection[str], prefix: str = "") -> str:
    """A query in the shape of the kind's raw table. `prefix` names the database."""
    kind = all_kinds()[kind_name]
    raw = f"{prefix}raw.{kind.table}"
    edits = f"(from {prefix}meta.corrected_rows where kind = '{kind.name}')"
    types = {column.name: column.sql_type for column in kind.columns}
    new_values = "".join(
        f""", list(value) filter (column_name = '{name}') as "new {name}" """ for name in columns
    )
    replaced = ", ".join(
        f'if("new {name}" is null, "{name}", "new {name}"[1]::{types[name]}) as "{name}"'
        for name in columns
    )
    return f"""from {raw} anti join {edits} using (load_id, line)
        union all
        select loaded.* {f"replace ({replaced})" if columns else ""}
        from (from {raw} semi join {edits} using (load_id, line)) as loaded
        left join (
            select load_id, line, row_key, bool_or(action = 'drop') as is_dropped {new_values}
            from {edits} group by all
        ) as edits on (loaded.load_id, loaded.line) = (edits.load_id, edits.line)
            and row_key = {row_key_sql(kind)}
        where is_dropped is not true"""
